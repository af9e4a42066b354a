uniform sampler2D overlay;
out vec4 colour;

void main() {
	colour = texelFetch(overlay, ivec2(gl_FragCoord.x, float(textureSize(overlay, 0).y) - gl_FragCoord.y), 0);
}
