// Copies what @vercel/nft finds that server.mjs needs to a folder, as a deployment would.

const { cpSync } = require("node:fs");
const { join } = require("node:path");

require("@vercel/nft")
  .nodeFileTrace(["server.mjs"])
  .then(({ fileList }) => fileList.forEach((file) => cpSync(file, join(process.argv[2], file))));
