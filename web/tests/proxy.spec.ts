import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { card, expect, expectFramesToAdvance, signIn, test, type } from "./camera";

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

test("the panel works under a path of nginx, with its defaults", async ({ page, camera }) => {
  const port = await freePort();
  const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (use) => `${use}_temp_path nginx;`,
  );
  writeFileSync(
    join(camera.directory, "nginx.conf"),
    `daemon off; master_process off; user root; pid nginx.pid; events {}
    http { access_log off; ${folders.join(" ")}
      server { listen 127.0.0.1:${port}; location /cam/ { proxy_pass ${camera.url}/; } } }`,
  );
  const nginx = spawn("../.cache/bin/nginx", [
    "-e",
    "stderr",
    "-c",
    "nginx.conf",
    "-p",
    camera.directory,
  ]);
  try {
    // From here on, a request outside this path fails the test.
    camera.url = `http://127.0.0.1:${port}/cam`;
    await expect
      .poll(() =>
        fetch(`${camera.url}/healthz`).then(
          (reply) => reply.ok,
          () => false,
        ),
      )
      .toBe(true);
    await signIn(page, camera);
    await expectFramesToAdvance(page.getByLabel("Live video"));
    await page.goto(`${camera.url}/#areas`);
    await page.getByRole("radio", { name: "Overlay" }).click();
    await type((await card(page, "Overlay")).getByLabel("Text"), "Gate");
    await camera.value("settings", "overlay.text").toBe("Gate");
    await page.goto(`${camera.url}/api/docs/`);
    await expect(page.getByText("/api/v1/status").first()).toBeVisible();
  } finally {
    nginx.kill();
  }
});
