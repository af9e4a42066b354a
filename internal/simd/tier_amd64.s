#include "textflag.h"

// func floatMode() uint32
TEXT ·floatMode(SB), NOSPLIT, $0-4
	STMXCSR ret+0(FP)
	RET

// func restoreFloatMode(mode uint32)
TEXT ·restoreFloatMode(SB), NOSPLIT, $0-4
	LDMXCSR mode+0(FP)
	RET

// func copyFinite(dst, src *float32, n int) bool
TEXT ·copyFinite(SB), NOSPLIT, $0-25
	MOVQ   dst+0(FP), DI
	MOVQ   src+8(FP), SI
	MOVQ   n+16(FP), CX
	VXORPS Y4, Y4, Y4

loop:
	VMOVUPS (SI), Y0
	VMOVUPS 32(SI), Y1
	VMOVUPS 64(SI), Y2
	VMOVUPS 96(SI), Y3
	VMOVUPS Y0, (DI)
	VMOVUPS Y1, 32(DI)
	VMOVUPS Y2, 64(DI)
	VMOVUPS Y3, 96(DI)

	// u − u is +0 for a finite u, and else NaN.
	VSUBPS Y0, Y0, Y0
	VSUBPS Y1, Y1, Y1
	VSUBPS Y2, Y2, Y2
	VSUBPS Y3, Y3, Y3
	VORPS  Y1, Y0, Y0
	VORPS  Y3, Y2, Y2
	VORPS  Y2, Y0, Y0
	VORPS  Y0, Y4, Y4
	ADDQ   $128, SI
	ADDQ   $128, DI
	SUBQ   $32, CX
	JNZ    loop
	VPTEST Y4, Y4
	SETEQ  ret+24(FP)
	VZEROUPPER
	RET
