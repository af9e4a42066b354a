#include "textflag.h"

// func emitGroups(dst, src, before *float32, n int) Magnitude
TEXT ·emitGroups(SB), NOSPLIT, $0-36
	MOVD dst+0(FP), R0
	MOVD src+8(FP), R1
	MOVD before+16(FP), R2
	MOVD n+24(FP), R3
	VEOR V8.B16, V8.B16, V8.B16

loop:
	VLD1.P 64(R1), [V0.S4, V1.S4, V2.S4, V3.S4]
	VLD1.P 64(R2), [V4.S4, V5.S4, V6.S4, V7.S4]
	VST1.P [V0.S4, V1.S4, V2.S4, V3.S4], 64(R0)
	WORD   $0x6ea4d400 // fabd v0.4s, v0.4s, v4.4s
	WORD   $0x6ea5d421 // fabd v1.4s, v1.4s, v5.4s
	WORD   $0x6ea6d442 // fabd v2.4s, v2.4s, v6.4s
	WORD   $0x6ea7d463 // fabd v3.4s, v3.4s, v7.4s
	VUMAX  V1.S4, V0.S4, V0.S4
	VUMAX  V3.S4, V2.S4, V2.S4
	VUMAX  V2.S4, V0.S4, V0.S4
	VUMAX  V0.S4, V8.S4, V8.S4
	SUBS   $16, R3
	BNE    loop

	WORD  $0x6eb0a908 // umaxv s8, v8.4s
	FMOVS F8, R0
	MOVW  R0, ret+32(FP)
	RET
