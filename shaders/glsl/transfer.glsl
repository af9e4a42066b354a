{{define "results" -}}
layout(std430, binding = 0) restrict writeonly buffer Results { uint flag, padding[15], results[]; };
{{- end}}

{{define "arguments" -}}
layout(std430, binding = 1) restrict readonly buffer Arguments { uint arguments[]; };
{{- end}}

{{define "linear" -}}
{{template "results"}}

// word is the one that this invocation writes.
uint word() {
	ivec3 p = blockStart() + ivec3(gl_LocalInvocationID);
	return uint(p.y * high.x + p.x);
}

float sampleAt(ivec3 p, int channel) {
	return imageLoad(before, corner(STATE, channel) + ivec3(p.x / LANES, p.yz))[p.x % LANES];
}
{{- end}}

{{define "unpack" -}}
{{template "common" .}}
{{template "arguments"}}

void main() {
	ivec3 p = blockStart() + ivec3(gl_LocalInvocationID) * ivec3(LANES, 1, 1);
	ivec3 to = corner(STATE, planeGroup()) + ivec3(p.x / LANES, p.yz);
	int wide = numbers[0].x, bits = 8 << wide, row = (p.z * size.y + p.y) * size.x;
	ivec2 strides = numbers[0].y != 0 ? ivec2(numbers[0].w, 1) : ivec2(1, size.x * size.y * size.z);
	if (any(greaterThanEqual(p, high))) return;
	vec4 texel = vec4(0.0);
	for (int lane = 0; lane < LANES; lane++) {
		int byte = (row + min(p.x + lane, size.x - 1)) * strides.x + planeGroup() * strides.y << wide;
		texel[lane] = float(bitfieldExtract(arguments[byte >> 2], 8 * (byte & 3), bits));
	}
	imageStore(after, to, texel);
}
{{end}}

{{define "pack" -}}
{{template "common" .}}
{{template "linear"}}

void main() {
	int wide = numbers[0].x, count = 4 >> wide;
	uint first = word() * uint(count), total = uint(numbers[1].x);
	bool interleaved = numbers[0].y != 0;
	float peak = float(numbers[0].z);
	// The digits of a sample's index, the fastest first.
	uvec4 bases = interleaved ? uvec4(numbers[0].w, size) : uvec4(size, numbers[0].w), digits;
	if (first >= total) return;
	uint rest = first, bytes = 0u;
	for (int i = 0; i < 4; i++) {
		digits[i] = rest % bases[i];
		rest /= bases[i];
	}
	for (int i = 0; i < 4; i++) {
		if (i >= count || first + uint(i) >= total) break;
		ivec4 at = ivec4(interleaved ? digits.yzwx : digits);
		float u = sampleAt(at.xyz, at.w);
		if ((floatBitsToUint(u) & 0x7f800000u) == 0x7f800000u) flag = 1u;
		bytes |= uint(roundEven(clamp(u, 0.0, peak))) << (i << 3 + wide);
		digits.x++;
		for (int k = 0; k < 3; k++) {
			if (digits[k] == bases[k]) {
				digits[k] = 0u;
				digits[k + 1]++;
			}
		}
	}
	results[word()] = bytes;
}
{{end}}

{{define "gather" -}}
{{template "common" .}}
{{template "arguments"}}
{{template "linear"}}

void main() {
	uvec3 counts = uvec3(numbers[0].xyz);
	uint i = word(), row = i / counts.x, slice = row / counts.y;
	if (i >= uint(numbers[1].x)) return;
	ivec3 p = ivec3(arguments[i % counts.x], arguments[counts.x + row % counts.y], arguments[counts.x + counts.y + slice % counts.z]);
	uint bits = floatBitsToUint(sampleAt(p, int(slice / counts.z)));
	if ((bits & 0x7f800000u) == 0x7f800000u) flag = 1u;
	results[i] = bits;
}
{{end}}
