/** The build bundles a Lua file as its text, for `Frame.pushInternal`. */
declare module "*.lua" {
  const source: string;
  export default source;
}
