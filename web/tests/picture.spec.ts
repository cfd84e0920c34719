import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { PASSWORD, card, expect, signIn, test, type } from "./camera";

test("controls reach the sensor's registers", async ({ page, camera }) => {
  await signIn(page, camera, "picture");
  await (await card(page, "Sensor and HDR")).getByRole("radio", { name: "Linear" }).check();
  await camera.register("0x3082").toBe(0x0009);

  await page.getByRole("radio", { name: "Manual" }).check();
  await type(page.getByRole("spinbutton", { name: "Gain" }), "2");
  await camera.register("0x3060").toBe(0x10);
  const rows = async () => (await camera.get("sensor/registers/0x3012")).value;
  const before = await rows();
  await page.getByRole("slider", { name: "Shutter" }).fill("30");
  await camera.value("settings", "exposure.time_us").toBeLessThan(1000);
  await expect.poll(rows).toBeLessThan(before / 4);

  await (await card(page, "Orientation")).getByRole("switch", { name: "Mirror" }).check();
  await camera.register("0x3040").toBe(0x4000);

  await page.getByRole("button", { name: "Number plates" }).click();
  await camera.request("PATCH", "emulator", { light_ev: -4 });
  await camera.value("status", "frame.gain").toBeGreaterThan(4);
  await camera.value("status", "frame.exposure_us").toBeLessThanOrEqual(1000);
  await expect(page.getByRole("button", { name: "Number plates" })).toHaveAttribute(
    "aria-pressed",
    "true",
  );
});

test("the histogram, clipping overlay and focus meter follow the scene", async ({
  page,
  camera,
}) => {
  await signIn(page, camera, "picture");
  await expect(page.getByText("T2, short")).toBeVisible();
  await expect(page.getByRole("img", { name: "Shutter and gain over time" })).toBeVisible();

  const focus = async () =>
    Number(await page.getByRole("meter", { name: "Focus" }).getAttribute("aria-valuenow"));
  await page.getByRole("button", { name: "Reset the best focus" }).click();
  await expect.poll(focus).toBeGreaterThan(85);
  await camera.request("PATCH", "emulator", { fault: "defocused" });
  await expect.poll(focus).toBeLessThan(70);

  await page.getByRole("switch", { name: "Mark clipping" }).check();
  const markedShare = () =>
    page.getByTestId("clipping").evaluate((canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return data.filter((value, at) => at % 4 === 0 && value === 255).length / (data.length / 4);
    });
  expect(await markedShare()).toBeLessThan(0.2);
  await camera.set({
    sensor: { mode: "linear" },
    exposure: { mode: "manual", time_us: 60_000, gain: 30 },
  });
  await expect.poll(markedShare).toBeGreaterThan(0.3);
});

test("a refused value shows the reason, and two panels stay in step", async ({
  page,
  camera,
  context,
}) => {
  await signIn(page, camera, "picture");
  const box = page.getByRole("spinbutton", { name: "Compensation" });
  await type(box, "9");
  await expect(box).toHaveAccessibleDescription("Must be from -4 to 4.");
  await expect(box).toHaveValue("0");

  const other = await context.newPage();
  await other.goto(`${camera.url}/#picture`);
  await other.getByRole("slider", { name: "Compensation" }).press("ArrowRight");
  await expect(box).toHaveValue("0.1");
});

test("controls follow the source and the role", async ({ page, camera }) => {
  const frame = join(camera.directory, "frame.raw");
  writeFileSync(frame, Buffer.alloc(320 * 240, 100));
  await camera.stop();
  await camera.start(["--source", `file:${frame}`, "--raw-format", "320x240:grbg8"]);
  await signIn(page, camera, "picture");
  await expect(page.getByRole("radio", { name: "Manual" })).toBeDisabled();
  await expect(page.getByRole("group", { name: "Control" })).toHaveAccessibleDescription(
    /This source has no/,
  );
  await expect(page.getByRole("slider", { name: "Compensation" })).toBeEnabled();

  await camera.request("POST", "users", { name: "guard", password: PASSWORD, role: "viewer" });
  await page.getByRole("button", { name: "Sign out" }).click();
  await signIn(page, camera, "picture", "guard");
  await expect(page.getByRole("slider", { name: "Compensation" })).toBeDisabled();
  await page.getByRole("link", { name: "System" }).click();
  await expect(page.getByRole("heading", { name: "Your password" })).toBeVisible();
  await expect(page.getByRole("heading", { name: "Users" })).toBeHidden();
});
