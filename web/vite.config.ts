import { readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { svelte } from "@sveltejs/vite-plugin-svelte";
import { gzipSync } from "fflate";
import { type Plugin, defineConfig } from "vite";

/** fflate, because the built files are committed and Node's zlib differs between versions. */
const compress: Plugin = {
  name: "compress",
  apply: "build",
  closeBundle() {
    for (const name of readdirSync("dist/assets").filter((name) => /\.(js|css)$/.test(name))) {
      const path = `dist/assets/${name}`;
      writeFileSync(`${path}.gz`, gzipSync(readFileSync(path), { level: 9, mtime: 0 }));
      rmSync(path);
    }
  },
};

export default defineConfig({
  // Relative, so that the panel also works below a path of a reverse proxy.
  base: "./",
  plugins: [svelte({ configFile: false, compilerOptions: { runes: true } }), compress],
  build: {
    rolldownOptions: {
      // Fixed names keep the history small; the camera serves them with entity tags.
      output: { entryFileNames: "assets/[name].js", assetFileNames: "assets/[name][extname]" },
    },
  },
  server: { proxy: { "/api": { target: "http://127.0.0.1:8080" } } },
});
