const output = { path: `${__dirname}/built/webpack`, filename: "page.js" };
const options = { mode: "production", entry: "./page.mjs", output, performance: false };

require("webpack")(options, (error, stats) => {
  if (error) throw error;
  if (stats.hasErrors() || stats.hasWarnings()) throw new Error(stats.toString());
});
