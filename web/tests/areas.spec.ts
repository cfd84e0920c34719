import { brightnessAt, expect, signIn, test } from "./camera";

async function pixelsOf(page, ...points) {
  const box = await page.getByTestId("picture").boundingBox();
  return points.map(([x, y]) => ({ x: box.x + x * box.width, y: box.y + y * box.height }));
}

async function drag(page, from, to) {
  const [start, end] = await pixelsOf(page, from, to);
  await page.mouse.move(start.x, start.y);
  await page.mouse.down();
  await page.mouse.move(end.x, end.y, { steps: 3 });
  await page.mouse.up();
}

test("a mask drawn by mouse hides pixels, and is reshaped by mouse and keyboard", async ({
  page,
  camera,
}) => {
  await signIn(page, camera, "areas");
  const [inside, beyond] = [() => brightnessAt(page, 0.3, 0.4), () => brightnessAt(page, 0.6, 0.7)];
  await expect.poll(inside).toBeGreaterThan(25);
  await drag(page, [0.2, 0.25], [0.45, 0.55]);
  await expect.poll(inside).toBeLessThan(5);
  expect(await beyond()).toBeGreaterThan(25);

  await drag(page, [0.45, 0.55], [0.8, 0.9]);
  await expect.poll(beyond).toBeLessThan(5);
  await page.getByRole("button", { name: "Corner 1", exact: true }).press("Shift+ArrowLeft");
  await camera.value("settings", "privacy.masks.0.points.0.0").toBeCloseTo(0.15, 1.5);
  await page.getByRole("button", { name: "Add a corner after corner 2" }).press("Enter");
  await camera.value("settings", "privacy.masks.0.points").toHaveLength(5);
  await page.getByRole("button", { name: "Corner 3", exact: true }).press("Delete");
  await camera.value("settings", "privacy.masks.0.points").toHaveLength(4);

  await page.getByRole("button", { name: "Remove Mask 1" }).click();
  await expect.poll(inside).toBeGreaterThan(25);
});

test("UTC+2 is two hours east", async ({ page, camera }) => {
  await signIn(page, camera, "areas");
  await page.getByRole("radio", { name: "Overlay" }).click();
  await page.getByLabel("Time zone").fill("UTC+2");
  await page.getByLabel("Time zone").press("Enter");
  await camera.value("settings", "overlay.time_zone").toBe("+02:00");
});

test.describe("on a phone", () => {
  test.use({ viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true });

  test("zones, the metering region and the overlay's place are set by touch", async ({
    page,
    camera,
    context,
  }) => {
    const browser = await context.newCDPSession(page);
    const swipe = async (from, to) => {
      const [start, end] = await pixelsOf(page, from, to);
      const touch = (type, touchPoints) =>
        browser.send("Input.dispatchTouchEvent", { type, touchPoints });
      await touch("touchStart", [start]);
      await touch("touchMove", [end]);
      // A finger that lifts at speed flings, and the next tap would only stop the fling.
      await page.waitForTimeout(200);
      await touch("touchEnd", []);
    };
    await signIn(page, camera, "areas");

    await page.getByRole("radio", { name: "Motion" }).tap();
    await swipe([0.1, 0.2], [0.9, 0.9]);
    await camera.value("settings", "motion.zones.0.points.2.0").toBeCloseTo(0.9, 1);
    await camera.set({ sensor: { window: null, fps: 5 } });
    await expect(page.getByTestId("activity").locator("path")).toHaveAttribute("d", /h1v1/);

    await page.getByRole("radio", { name: "Metering" }).tap();
    await swipe([0.1, 0.1], [0.3, 0.5]);
    await camera.value("settings", "exposure.metering").toBe("region");
    await camera.value("settings", "exposure.region.height").toBeCloseTo(0.4, 1);

    await page.getByRole("radio", { name: "Overlay" }).tap();
    await swipe([0.5, 0.5], [0.97, 0.97]);
    await camera.value("settings", "overlay").toMatchObject({ x: 1, y: 1 });
  });
});
