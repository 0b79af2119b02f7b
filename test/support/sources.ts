/** Source text of a chosen size, for trying the limits. */

export const names = (prefix: string, count: number): string[] =>
  Array.from({ length: count }, (_, index) => prefix + index);

export function withUpvalues(count: number): string {
  const [outer, inner] = [names("a", 150), names("b", count - 150)];
  const all = [...outer, ...inner].join(" or ");
  return `local ${outer} return function() local ${inner} return function() return ${all} end end`;
}
