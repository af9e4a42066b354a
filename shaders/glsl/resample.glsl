{{define "resampling" -}}
{{template "common" .}}
layout(binding = 3, {{format .Lanes}}) uniform restrict readonly image2DArray source;
ivec3 halved = numbers[0].xyz, sourceSize = numbers[1].xyz, start = numbers[2].xyz;
ivec3 sourceCorner = corner(SCRATCH, planeGroup());

// No tap lies so far outside that one fold and a clamp differ from mirroring.
float fetch(ivec3 p) {
	p = max(p, ~p);
	p = max(min(p, 2 * sourceSize - 1 - p), 0);
	return imageLoad(source, sourceCorner + ivec3(p.x / LANES, p.yz))[p.x % LANES];
}
{{end}}

{{define "resample" -}}
{{if lt .Axes 3}}#define alongZ fetch{{else}}ALONG(alongZ, z, fetch){{end}}
{{if lt .Axes 2}}#define alongY alongZ{{else}}ALONG(alongY, y, alongZ){{end}}
ALONG(alongX, x, alongY)

void main() {
	ivec3 p = blockStart() + ivec3(gl_LocalInvocationID) * ivec3(LANES, 1, 1);
	ivec3 at = corner(STATE, planeGroup()) + ivec3(p.x / LANES, p.yz);
	if (any(greaterThanEqual(p, high))) return;
	vec4 resampled = vec4(0.0);
	for (int lane = 0; lane < LANES; lane++) resampled[lane] = alongX(p + ivec3(lane, 0, 0));
	precise vec4 texel = RESULT;
	imageStore(after, at, texel);
}
{{end}}

{{define "restrict" -}}
{{template "resampling" .}}
// These are R of engine.Coarser.
#define ALONG(name, axis, inner) float name(ivec3 p) { \
	if (halved.axis == 0) return inner(p); \
	vec4 four; \
	p.axis = 2 * p.axis + start.axis - 1; \
	for (int i = 0; i < 4; i++, p.axis++) four[i] = inner(p); \
	precise float value = (four.x + four.w) * 0.125 + (four.y + four.z) * 0.375; \
	return value; \
}
#define RESULT {{if .Subtracts}}imageLoad(before, at) - {{end}}resampled
{{template "resample" .}}
{{- end}}

{{define "prolong" -}}
{{template "resampling" .}}
// These are P of engine.Coarser.
#define ALONG(name, axis, inner) float name(ivec3 p) { \
	if (halved.axis == 0) return inner(p); \
	vec2 two; \
	int i = p.axis - start.axis; \
	p.axis = i >> 1; \
	for (int k = 0; k < 2; k++, p.axis += 2 * (i & 1) - 1) two[k] = inner(p); \
	precise float value = two.x * 0.75 + two.y * 0.25; \
	return value; \
}
#define RESULT imageLoad(before, at) + resampled
{{template "resample" .}}
{{- end}}
