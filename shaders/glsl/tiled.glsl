{{define "tiled" -}}
{{template "common" .}}
shared float tile[{{.SharedFloats}}];

// The work group loads a tile with a margin, steps it in place, and stores what the
// margin kept right. An invocation has its own few cells in registers, and sees the
// others in shared memory. None may return early, since all must reach each barrier.
void main() {
	ivec3 start = blockStart();
	ivec3 cell = ivec3(gl_LocalInvocationID) * {{ivec3 .Strip}};
	ivec3 p = start + cell - steps * {{ivec3 .Reach}};
	ivec3 end = min(start + block, high);
	int here = (cell.z * {{index .Tile 1}} + cell.y) * {{index .Tile 0}} + cell.x;
	int group = planeGroup();
{{.Prologue}}
	for (int turn = 0; turn < steps; turn++) {
{{.Body -}}
	}
{{.Epilogue -}}
}
{{end}}
