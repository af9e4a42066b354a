{{define "apron" -}}
{{template "common" .}}
// Mirrors the ends of each row into the texels beside them. With x below zero an
// invocation fills a texel on the left, and otherwise one on the right.
void main() {
	ivec3 p = blockStart() + ivec3(0, gl_LocalInvocationID.x, 0);
	ivec3 row = corner(STATE, planeGroup()) + ivec3(0, p.yz);
	if (any(greaterThanEqual(p, high))) return;
	if (p.x >= 0) p.x += size.x & ~3;
	vec4 texel;
	for (int lane = 0; lane < 4; lane++) {
		int x = mirror(p.x + lane, 0);
		texel[lane] = imageLoad(after, row + ivec3(x >> 2, 0, 0))[x & 3];
	}
	imageStore(after, row + ivec3(p.x >> 2, 0, 0), texel);
}
{{end}}

{{define "repack" -}}
{{template "common" .}}
layout(binding = 3, {{format .FromLanes}}) uniform restrict readonly image2DArray source;

// Copies a state whose layout is given as SCRATCH.
void main() {
	ivec3 p = blockStart() + ivec3(gl_LocalInvocationID) * ivec3(LANES, 1, 1);
	ivec3 row = corner(SCRATCH, planeGroup()) + ivec3(0, p.yz);
	ivec3 to = corner(STATE, planeGroup()) + ivec3(p.x / LANES, p.yz);
	if (any(greaterThanEqual(p, high))) return;
	vec4 texel = vec4(0.0);
	for (int lane = 0; lane < LANES; lane++) {
		int x = p.x + lane;
		texel[lane] = imageLoad(source, row + ivec3(x / {{.FromLanes}}, 0, 0))[x % {{.FromLanes}}];
	}
	imageStore(after, to, texel);
}
{{end}}

{{define "moved" -}}
{{template "common" .}}
{{template "results"}}

// Notes whether two states differ anywhere by more than the first parameter.
void main() {
	ivec3 p = blockStart() + ivec3(gl_LocalInvocationID) * ivec3(LANES, 1, 1);
	ivec3 texel = corner(STATE, planeGroup()) + ivec3(p.x / LANES, p.yz);
	float eps = params[0].x;
	if (any(greaterThanEqual(p, high))) return;
	vec4 change = abs(imageLoad(after, texel) - imageLoad(before, texel));
	bool found = false;
	for (int lane = 0; lane < LANES; lane++) found = found || p.x + lane < size.x && change[lane] > eps;
	if (found) flag = 1u;
}
{{end}}
