"""Adam in the eigenbasis of Shampoo's preconditioner (Vyas et al. 2024), which Debian's PyTorch lacks."""

from __future__ import annotations

import torch
from torch import Tensor

MOMENTUM, MEMORY, REFRESH = 0.9, 0.98, 20


class Soap:
    """Steps one matrix."""

    def __init__(self, matrix: Tensor) -> None:
        self.matrix, self.steps = matrix, 0
        self.mean, self.power = torch.zeros_like(matrix), torch.zeros_like(matrix)
        self.covariances = [torch.zeros(n, n) for n in matrix.shape]
        self.left, self.right = (torch.eye(n) for n in matrix.shape)

    @torch.no_grad()
    def step(self, rate: float) -> None:
        gradient, self.matrix.grad = self.matrix.grad, None
        self.mean.lerp_(gradient, 1 - MOMENTUM)
        self.covariances[0].addmm_(gradient, gradient.T, beta=MEMORY)
        self.covariances[1].addmm_(gradient.T, gradient, beta=MEMORY)
        if self.steps % REFRESH == 1:
            left, right = (torch.linalg.eigh(covariance.double())[1].float() for covariance in self.covariances)
            self.power = (left.T @ self.left).square() @ self.power @ (self.right.T @ right).square()
            self.left, self.right = left, right
        self.steps += 1
        self.power.lerp_((self.left.T @ gradient @ self.right).square_(), 1 - MEMORY)
        direction = (self.left.T @ self.mean @ self.right).div_(self.power.sqrt().add_(1e-12))
        self.matrix.addmm_(self.left @ direction, self.right.T, alpha=-rate * (1 - MEMORY**self.steps) ** 0.5 / (1 - MOMENTUM**self.steps))
