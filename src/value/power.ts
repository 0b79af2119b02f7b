/** C's `pow`, for what the kernel's own leaves out: infinities, NaNs and the ends of the range. */
export function power(base: number, exponent: number): number {
  if (base === 1 || (base === -1 && Math.abs(exponent) === Infinity)) return 1;
  // V8's own is off by one in the last place often enough to show.
  if (base === 10 && Number.isSafeInteger(exponent)) return Number(`1e${exponent}`);
  const result = base ** exponent;
  // The processor's own NaN, whose sign C prints.
  return result === result || base !== base || exponent !== exponent ? result : (base - base) / 0;
}
