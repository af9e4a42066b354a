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
{{- range $i, $m := .Weights}}
layout(std140, binding = {{$i}}) uniform Matrix{{$i}} { vec4 weights{{$i}}[{{$m.Inputs}} * {{$m.Stride}} / 4]; };
{{- end}}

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

#ifdef SLOPPY
// sloppy moves a result by up to so many units in its last place, the same way each time.
float sloppy(float x, uint most) {
	uint bits = floatBitsToUint(x), exponent = bits >> 23 & 255u;
	return exponent <= 1u || exponent >= 254u ? x : uintBitsToFloat(bits + ((bits + 1u) * 2654435761u >> 27) % 3u * most - most);
}
// GLSL allows 2.5 units in a quotient, and takes a root as the inverse of an inverse root that may be 2 off.
#define DIVIDE(a, b) sloppy((a) / (b), 2u)
#define ROUGH_ROOT(x) sloppy(sqrt(x), 4u)
#else
#define DIVIDE(a, b) (a) / (b)
#define ROUGH_ROOT(x) sqrt(x)
#endif
{{if .ExactRoots}}
// ROOT rounds correctly. It mends the root of the mantissa by its remainder, which is small, and so exact in 32 bits.
float ROOT(float x) {
	uint bits = floatBitsToUint(x), exponent = bits >> 23, shift = 24u - (exponent & 1u), mantissa = bits & 0x7fffffu | 0x800000u;
	int square = int(mantissa << shift), root = int(ROUGH_ROOT(float(mantissa) * float(1u << shift)));
	root += int(floor(float(square - root * root) / float(2 * root) + 0.5));
	int remainder = square - root * root;
	root += int(remainder > root) - int(remainder <= -root);
	return exponent == 0u || exponent >= 255u ? x : ldexp(float(root), (int(exponent) - 150 - int(shift)) >> 1);
}
{{else}}
#define ROOT(x) ROUGH_ROOT(x)
{{end}}
// blockStart is the first pixel that this work group is to store.
ivec3 blockStart() {
	ivec3 start = low + (ivec3(gl_WorkGroupID) + first.xyz) * block;
	return {{if lt .Axes 3}}ivec3(start.xy, 0){{else}}start{{end}};
}

// Below three axes, the dispatch's third counts groups of planes too.
int planeGroup() { return {{if lt .Axes 3}}int(gl_WorkGroupID.z) + first.z + {{end}}first.w; }
{{end}}
