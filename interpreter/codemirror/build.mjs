// Writes the bundle that the wheel ships, and the licences of what is in it.
import { readFileSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";

const vendor = "../semrules/web/static/vendor";
const { metafile } = buildSync({
  entryPoints: ["index.js"],
  outfile: `${vendor}/codemirror.js`,
  banner: { js: "/* CodeMirror 6, MIT licence: see LICENSES.txt. Built by `make editor`. */" },
  bundle: true,
  minify: true,
  format: "esm",
  metafile: true,
});
const folders = Object.keys(metafile.inputs).map((path) => path.match(/^node_modules\/(@[^/]+\/)?[^/]+/)?.[0]);
const notices = [...new Set(folders.filter(Boolean))].sort().map((folder) => {
  const { name, version } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
  return `${name} ${version}\n\n${readFileSync(`${folder}/LICENSE`, "utf8").trim()}\n`;
});
writeFileSync(`${vendor}/LICENSES.txt`, notices.join("\n----\n\n"));
