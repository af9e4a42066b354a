// CHANNELS is 1 or 3, and MASKED and DIFFERENCE are 0 or 1.
uniform sampler2DArray picture, source;
// The rows that lead from a pixel to a texture's texels along x and y.
uniform vec3 toPicture[2], toSource[2];
uniform float black, gain, checker;
out vec4 colour;

// Magnified samples are squares, blended only in the pixel that holds their edge.
vec2 place(sampler2DArray planes, vec3 rows[2]) {
	vec3 pixel = vec3(gl_FragCoord.xy, 1.0);
	vec2 texel = vec2(dot(rows[0], pixel), dot(rows[1], pixel)), edge = floor(texel + 0.5);
	vec2 texelsPerPixel = abs(vec2(rows[0].x + rows[0].y, rows[1].x + rows[1].y));
	return (edge + clamp((texel - edge) / min(texelsPerPixel, 1.0), -0.5, 0.5)) / vec2(textureSize(planes, 0).xy);
}

float plane(sampler2DArray planes, vec2 at, int index) {
	return textureLod(planes, vec3(at, index), 0.0).r;
}

vec3 channels(sampler2DArray planes, vec2 at, int first) {
#if CHANNELS == 3
	return vec3(plane(planes, at, first), plane(planes, at, first + 1), plane(planes, at, first + 2));
#else
	return vec3(plane(planes, at, first));
#endif
}

vec3 hatching() {
	return fract((gl_FragCoord.x - gl_FragCoord.y) / checker) < 0.5 ? vec3(0.42, 0.13, 0.36) : vec3(0.30, 0.09, 0.26);
}

void main() {
	vec3 value = channels(picture, place(picture, toPicture), 0);
	vec2 inSource = place(source, toSource);
#if DIFFERENCE
	vec3 shade = 0.5 + gain * (value - channels(source, inSource, 0));
#else
	vec3 shade = gain * (value - black);
#endif
	shade = any(isnan(value)) || any(isinf(value)) ? hatching() : clamp(shade, 0.0, 1.0);
#if MASKED
	// A missing channel is dark, and a pixel with no channel is hatched.
	vec3 valid = channels(source, inSource, CHANNELS);
	shade = shade * valid + hatching() * (1.0 - max(valid.r, max(valid.g, valid.b)));
	vec2 square = floor(gl_FragCoord.xy / checker);
	vec3 behind = vec3(mod(square.x + square.y, 2.0) < 0.5 ? 0.30 : 0.40);
	shade = mix(behind, shade, clamp(plane(source, inSource, 2 * CHANNELS), 0.0, 1.0));
#endif
	colour = vec4(shade, 1.0);
}
