uniform sampler2DArray stateTexture;
uniform ivec4 stateLayout[2];

// stateSample is the sample of a channel at a pixel, which must lie in the grid.
float stateSample(ivec3 pixel, int channel) {
	ivec4 pad = stateLayout[0], stack = stateLayout[1];
	ivec3 corner = pad.xyz + ivec3(0, (channel & stack.w) * stack.x, (channel >> stack.z) * stack.y);
	return texelFetch(stateTexture, corner + ivec3(pixel.x / pad.w, pixel.yz), 0)[pixel.x % pad.w];
}
