{{define "common" -}}
#version 430 core
layout(local_size_x = {{index .Threads 0}}, local_size_y = {{index .Threads 1}}, local_size_z = {{index .Threads 2}}) in;

// A texel holds LANES samples that follow each other along x.
#define LANES {{.Lanes}}
layout(binding = 0, {{format .Lanes}}) uniform {{if not .InPlace}}restrict readonly {{end}}image2DArray before;
layout(binding = 1, {{format .Lanes}}) uniform {{if not .InPlace}}restrict {{end}}image2DArray after;
layout(binding = 2, {{format .Lanes}}) uniform restrict image2DArray scratch;

// These follow compute.Frame.
uniform ivec4 frame[10];
// They are read once, before any branch: after one, llvmpipe fetches uniforms lane by lane.
ivec3 size = frame[0].xyz, low = frame[2].xyz, high = frame[3].xyz, block = frame[4].xyz, origin = frame[5].xyz;
ivec4 first = frame[1];
int groups = frame[0].w, steps = frame[2].w;
vec3 perPeriod = 0.5 / vec3(size);
#define STATE 6
#define SCRATCH 8
uniform ivec4 numbers[{{.NumberVectors}}];
uniform vec4 params[{{.ParamVectors}}];

// corner is the texel of a plane's first sample.
ivec3 corner(int store, int plane) {
	ivec4 stack = frame[store + 1];
	return frame[store].xyz + ivec3(0, (plane & stack.w) * stack.x, (plane >> stack.z) * stack.y);
}

// mirror folds an index into an axis: ... u1 u0 | u0 u1 ...
// Integer division is slow everywhere, and floats are exact enough for a texture's sides.
int mirror(int i, int axis) {
	int period = 2 * size[axis];
	i = max(i, ~i);
	i -= period * int((float(i) + 0.5) * perPeriod[axis]);
	return min(i, period - 1 - i);
}

// blockStart is the first pixel that this work group is to store.
ivec3 blockStart() {
	ivec3 start = low + (ivec3(gl_WorkGroupID) + first.xyz) * block;
	return {{if lt .Axes 3}}ivec3(start.xy, 0){{else}}start{{end}};
}

// Below three axes, the dispatch's third counts groups of planes too.
int planeGroup() { return {{if lt .Axes 3}}int(gl_WorkGroupID.z) + first.z + {{end}}first.w; }
{{end}}
