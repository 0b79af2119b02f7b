export function verifyHeap(..._: unknown[]): void {}
