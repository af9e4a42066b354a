// Each texel is the mean of a square of the state. The corners are in the state's grid.
uniform ivec3 first, end;
uniform int channel, cell;
out float mean;

void main() {
	ivec2 from = first.xy + ivec2(gl_FragCoord.xy) * cell, to = min(from + cell, end.xy);
	// Some drivers end loops after 65535 iterations.
	int stride = max(cell / 128, 1);
	ivec2 taps = (to - from + stride - 1) / stride;
	float weight = 1.0 / float(taps.x * taps.y);
	mean = 0.0;
	for (int y = from.y; y < to.y; y += stride) {
		for (int x = from.x; x < to.x; x += stride) {
			mean += weight * stateSample(ivec3(x, y, first.z), channel);
		}
	}
}
