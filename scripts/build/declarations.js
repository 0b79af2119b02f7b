// The declarations of an entry that takes or gives the classes of another.

/** Replaces what `text` shares with the declarations `main` by an import, since TypeScript tells two copies of a class apart. */
export async function declarationsApart(text, main, mainPath) {
  const { default: ts } = await import("typescript");
  const statementsOf = (code) =>
    ts.createSourceFile("entry.d.ts", code, ts.ScriptTarget.Latest, true).statements;
  const nameOf = (node) => (node.declarationList?.declarations[0] ?? node).name?.text;
  const shared = new Set(statementsOf(main).map(nameOf).filter(Boolean));
  const own = statementsOf(text).filter((node) => !shared.has(nameOf(node)));
  const words = new Set(
    own.flatMap((node) =>
      node
        .getText()
        .replace(/\/\*.*?\*\//gs, "")
        .match(/\w+/g),
    ),
  );
  const imported = [...shared].filter((name) => /^[A-Z]/.test(name) && words.has(name));
  const body = own.map((node) => node.getFullText()).join("");
  return `import type { ${imported.join(", ")} } from "${mainPath}";\n${body}\n`;
}
