import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { PASSWORD, expect, expectFramesToAdvance, signIn, test } from "./camera";

test("a generated password is replaced at the first sign-in", async ({ page, camera }) => {
  await camera.stop();
  rmSync(join(camera.directory, "state/accounts.json"));
  await camera.start([], "");
  await page.goto(camera.url);
  await page.getByLabel("Password").fill("a wrong guess");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("alert")).toContainText("Wrong user name");

  await signIn(page, camera, "live", "admin", camera.log.match(/Password +(\S+)/)[1]);
  for (const password of ["short", PASSWORD]) {
    await page.getByLabel("New password").fill(password);
    await page.getByLabel("Once more").fill(password);
    await page.keyboard.press("Enter");
    if (password === "short")
      await expect(page.getByRole("alert")).toContainText("at least 8 characters");
  }
  await expect(page.getByRole("navigation")).toBeVisible();
  await camera.value("session", "generated_password").toBe(false);

  await page.getByRole("button", { name: "Sign out" }).click();
  await expect(page.getByRole("button", { name: "Sign in" })).toBeVisible();
  expect(
    await page.evaluate(
      async () =>
        (await fetch("/api/v1/status", { headers: { "X-Requested-With": "test" } })).status,
    ),
  ).toBe(401);
});

test("the live picture plays by WebRTC, zooms, fills the screen and is saved", async ({
  page,
  camera,
  context,
}) => {
  await signIn(page, camera);
  await expect(page.getByTestId("transport")).toContainText("WebRTC");
  await expectFramesToAdvance(page.getByLabel("Live video"));
  await expect(page.getByRole("banner")).toContainText("Emulator");
  const scripts = await page.evaluate(() =>
    performance
      .getEntriesByType("resource")
      .filter(({ name }) => name.endsWith(".js"))
      .map((entry) => entry.encodedBodySize),
  );
  expect(scripts).toHaveLength(1);
  expect(scripts[0]).toBeLessThanOrEqual(150_000);

  await page.getByRole("button", { name: "Sub", exact: true }).click();
  await camera.value("status", "streams.sub.viewers").toBe(1);
  await camera.value("status", "streams.main.viewers").toBe(0);

  const { width } = await page.getByTestId("picture").boundingBox();
  await page.getByRole("button", { name: "Zoom in" }).click();
  expect((await page.getByTestId("picture").boundingBox()).width).toBeCloseTo(width * 1.5, 0);

  const download = page.waitForEvent("download");
  await page.getByRole("link", { name: "Save a snapshot" }).click();
  expect(readFileSync(await (await download).path()).subarray(0, 2)).toEqual(
    Buffer.from([0xff, 0xd8]),
  );

  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await page.getByRole("button", { name: "Copy Main stream" }).click();
  await expect
    .poll(() => page.evaluate(() => navigator.clipboard.readText()))
    .toBe(camera.log.match(/rtsp:\S+/)[0]);

  await page.getByRole("button", { name: "Full screen" }).click();
  await expect
    .poll(() => page.evaluate(() => document.fullscreenElement?.ariaLabel))
    .toBe("Live picture");
});

test("without WebRTC it falls back to MP4, and without that to MJPEG", async ({ page, camera }) => {
  await page.route("**/whep", (route) => route.abort());
  await signIn(page, camera);
  await expect(page.getByTestId("transport")).toContainText("MP4");
  await expectFramesToAdvance(page.getByLabel("Live video"));

  await page.route("**/mp4", (route) => route.abort());
  await page.reload();
  await expect(page.getByTestId("transport")).toContainText("MJPEG");
  await expect(page.getByRole("img", { name: "Live video" })).toHaveJSProperty("naturalWidth", 640);
});

test("a lost connection is shown, and heals itself", async ({ page, camera, context }) => {
  await signIn(page, camera);
  await expect(page.getByTestId("transport")).toContainText("WebRTC");
  await context.setOffline(true);
  await expect(page.getByRole("alert")).toContainText("connection to the camera is lost");
  await context.setOffline(false);
  await expect(page.getByRole("alert")).toBeHidden();
  await expect(page.getByTestId("transport")).toContainText("WebRTC");

  await camera.stop();
  await expect(page.getByRole("alert")).toContainText("connection to the camera is lost");
  await camera.start();
  await expect(page.getByRole("alert")).toBeHidden();
  await expect(page.getByTestId("transport")).toContainText("WebRTC");
  await expectFramesToAdvance(page.getByLabel("Live video"));
});
