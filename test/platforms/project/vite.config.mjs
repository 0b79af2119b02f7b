const rolldownOptions = { input: "page.mjs", output: { entryFileNames: "page.js" } };

export default { build: { outDir: "built/vite", rolldownOptions } };
