//go:build !linux

package stream

import "syscall"

func widenPipe(syscall.Conn) {}
