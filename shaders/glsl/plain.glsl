{{define "plain" -}}
{{template "common" .}}
// Each invocation computes one texel.
void main() {
	ivec3 p = blockStart() + ivec3(gl_LocalInvocationID) * ivec3(LANES, 1, 1);
	int group = planeGroup();
{{.Prologue}}
	if (any(greaterThanEqual(p, high))) return;
{{.Body -}}
}
{{end}}
