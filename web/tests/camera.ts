/** A real `tapetum serve` for each test, and ways to see what the panel did to it. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test as base, expect } from "@playwright/test";

export { expect };
export const PASSWORD = "test-password";

class Camera {
  directory = mkdtempSync(join(tmpdir(), "tapetum-panel-"));
  url = "";
  log = "";
  process;

  async start(args = [], password = PASSWORD) {
    const http = this.url ? new URL(this.url).host : "127.0.0.1:0";
    const flags = [
      "--state-dir",
      join(this.directory, "state"),
      "--http",
      http,
      "--rtsp",
      "127.0.0.1:0",
    ];
    this.log = "";
    this.process = spawn(
      process.env.TAPETUM_BIN ?? "../target/debug/tapetum",
      ["serve", ...flags, ...args],
      {
        env: { ...process.env, TAPETUM_ADMIN_PASSWORD: password },
      },
    );
    for (const output of [this.process.stdout, this.process.stderr])
      output.on("data", (text) => (this.log += text));
    await expect.poll(() => this.log).toContain("/main");
    this.url = this.log.match(/Panel +(http:\S+)\//)[1];
    await expect.poll(async () => (await fetch(`${this.url}/healthz`)).status).toBe(200);
  }

  async stop() {
    if (this.process.kill("SIGKILL")) await once(this.process, "exit");
  }

  async request(method, path, body) {
    const headers = { Authorization: `Basic ${btoa(`admin:${PASSWORD}`)}` };
    const response = await fetch(`${this.url}/api/v1/${path}`, {
      method,
      headers,
      body: JSON.stringify(body),
    });
    expect(response.ok, `${method} ${path}`).toBe(true);
    return response;
  }

  async get(path) {
    return (await this.request("GET", path)).json();
  }

  set(patch) {
    return this.request("PATCH", "settings", patch);
  }

  /** An assertion that waits on a value deep in a reply, as in `value("status", "frame.gain")`. */
  value(path, keys) {
    return expect.poll(async () =>
      keys.split(".").reduce((tree, key) => tree?.[key], await this.get(path)),
    );
  }

  register(address) {
    return this.value(`sensor/registers/${address}`, "value");
  }
}

export const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  camera: async ({}, use, test) => {
    const camera = new Camera();
    const settings = { sensor: { window: { width: 640, height: 360 }, fps: 15 } };
    mkdirSync(join(camera.directory, "state"));
    writeFileSync(
      join(camera.directory, "state/settings.json"),
      JSON.stringify({ format_version: 1, settings }),
    );
    await camera.start();
    await use(camera);
    await camera.stop();
    rmSync(camera.directory, { recursive: true });
    if (test.status !== test.expectedStatus) console.log(camera.log);
    expect(camera.log).not.toContain("panicked");
  },

  /** Fails a test in which a script throws, the security policy is broken or another host is asked. */
  page: async ({ page, camera }, use) => {
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on(
      "console",
      (message) => /Content.Security.Policy/.test(message.text()) && faults.push(message.text()),
    );
    page.on(
      "request",
      (request) =>
        request.url().includes(camera.url) ||
        /^data:/.test(request.url()) ||
        faults.push(request.url()),
    );
    page.on("dialog", (dialog) =>
      dialog.type() === "confirm" ? dialog.accept() : faults.push(dialog.message()),
    );
    await use(page);
    expect(faults).toEqual([]);
  },
});

export async function signIn(page, camera, pageName = "live", user = "admin", password = PASSWORD) {
  await page.goto(`${camera.url}/#${pageName}`);
  await page.getByLabel("User").fill(user);
  await page.getByLabel("Password").fill(password);
  await page.getByRole("button", { name: "Sign in" }).click();
  await expect(page.getByRole("button", { name: "Sign in" })).toBeHidden();
}

/** Unfolds a card and gives it. */
export async function card(page, title) {
  const details = page.locator(`details[aria-label="${title}"]`);
  if ((await details.getAttribute("open")) === null) await details.locator("summary").click();
  return details;
}

export async function type(box, text) {
  await box.fill(text);
  await box.press("Enter");
}

/** Mean brightness of a small patch of a fresh snapshot, at fractions of the picture. */
export function brightnessAt(page, x, y) {
  return page.evaluate(
    async ([x, y]) => {
      const image = await createImageBitmap(await (await fetch("/api/v1/snapshot.jpg")).blob());
      const context = new OffscreenCanvas(8, 8).getContext("2d");
      context.drawImage(image, -Math.round(x * image.width) + 4, -Math.round(y * image.height) + 4);
      const greens = context.getImageData(0, 0, 8, 8).data.filter((_, at) => at % 4 === 1);
      return greens.reduce((sum, green) => sum + green) / greens.length;
    },
    [x, y],
  );
}

export async function expectFramesToAdvance(video) {
  const decoded = () =>
    video.evaluate((element) => element.getVideoPlaybackQuality().totalVideoFrames);
  const before = await decoded();
  await expect.poll(decoded).toBeGreaterThan(before + 5);
}
