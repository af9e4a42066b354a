{{define "marching" -}}
{{template "common" .}}
// Each invocation walks along a strip. Every stage of every step trails the one
// before it by a few rows, which wait in registers, so each value is computed once.
void main() {
	ivec3 p = blockStart() + ivec3(gl_LocalInvocationID) * {{ivec3 .Strip}};
	int group = planeGroup();
{{.Prologue}}
	if (any(greaterThanEqual(p, high))) return;

	int start = p[{{.Along}}], end = min(start + block[{{.Along}}], high[{{.Along}}]);
	for (p[{{.Along}}] -= {{.WarmUp}}; p[{{.Along}}] < end; p[{{.Along}}]++) {
{{.Body -}}
	}
}
{{end}}
