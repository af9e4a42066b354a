#include "textflag.h"

// func extremes(samples *float32, groups int) (lo, hi float32)
TEXT ·extremes(SB), NOSPLIT, $0-24
	MOVD samples+0(FP), R0
	MOVD groups+8(FP), R1
	VLD1 (R0), [V6.S4]
	VMOV V6.B16, V7.B16

loop:
	VLD1.P 64(R0), [V0.S4, V1.S4, V2.S4, V3.S4]
	WORD   $0x4ea1f404 // fmin v4.4s, v0.4s, v1.4s
	WORD   $0x4ea3f445 // fmin v5.4s, v2.4s, v3.4s
	WORD   $0x4e21f400 // fmax v0.4s, v0.4s, v1.4s
	WORD   $0x4e23f442 // fmax v2.4s, v2.4s, v3.4s
	WORD   $0x4ea5f484 // fmin v4.4s, v4.4s, v5.4s
	WORD   $0x4e22f400 // fmax v0.4s, v0.4s, v2.4s
	WORD   $0x4ea4f4c6 // fmin v6.4s, v6.4s, v4.4s
	WORD   $0x4e20f4e7 // fmax v7.4s, v7.4s, v0.4s
	SUBS   $1, R1
	BNE    loop

	WORD  $0x6eb0f8c6 // fminv s6, v6.4s
	WORD  $0x6e30f8e7 // fmaxv s7, v7.4s
	FMOVS F6, lo+16(FP)
	FMOVS F7, hi+20(FP)
	RET
