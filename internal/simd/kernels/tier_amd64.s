#include "textflag.h"

// func floatMode() uint32
TEXT ·floatMode(SB), NOSPLIT, $0-4
	STMXCSR ret+0(FP)
	RET

// func RestoreFloatMode(mode uint32)
TEXT ·RestoreFloatMode(SB), NOSPLIT, $0-4
	LDMXCSR mode+0(FP)
	RET

// func emitGroups(dst, src, before *float32, n int) magnitude
TEXT ·emitGroups(SB), NOSPLIT, $0-36
	MOVQ     dst+0(FP), DI
	MOVQ     src+8(FP), SI
	MOVQ     before+16(FP), DX
	MOVQ     n+24(FP), CX
	XORQ     AX, AX
	VPXOR    Y4, Y4, Y4
	VPCMPEQD Y5, Y5, Y5
	VPSRLD   $1, Y5, Y5

loop:
	VMOVUPS (SI)(AX*4), Y0
	VMOVUPS 32(SI)(AX*4), Y1
	VSUBPS  (DX)(AX*4), Y0, Y2
	VSUBPS  32(DX)(AX*4), Y1, Y3
	VMOVUPS Y0, (DI)(AX*4)
	VMOVUPS Y1, 32(DI)(AX*4)
	VPAND   Y5, Y2, Y2
	VPAND   Y5, Y3, Y3
	VPMAXUD Y3, Y2, Y2
	VPMAXUD Y2, Y4, Y4
	ADDQ    $16, AX
	CMPQ    AX, CX
	JB      loop

	VEXTRACTI128 $1, Y4, X0
	VPMAXUD      X0, X4, X4
	VPSHUFD      $0x4e, X4, X0
	VPMAXUD      X0, X4, X4
	VPSHUFD      $0xb1, X4, X0
	VPMAXUD      X0, X4, X4
	VMOVD        X4, AX
	MOVL         AX, ret+32(FP)
	VZEROUPPER
	RET

// func TouchPages(row []float32)
TEXT ·TouchPages(SB), NOSPLIT, $0-24
	MOVQ row_base+0(FP), AX
	MOVQ row_len+8(FP), CX
	LEAQ -4(AX)(CX*4), CX

page:
	PREFETCHT1 (AX)
	ANDQ       $-4096, AX
	ADDQ       $4096, AX
	CMPQ       AX, CX
	JLS        page
	RET
