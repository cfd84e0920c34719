import { execFileSync } from "node:child_process";
import { card, expect, expectFramesToAdvance, signIn, test, type } from "./camera";

test("stream settings change the video that plays", async ({ page, camera }) => {
  await signIn(page, camera, "streams");
  const main = await card(page, "Main stream");
  await main.getByLabel("Width").selectOption({ label: "320 pixels" });
  await expect(page.getByLabel("Live video")).toHaveJSProperty("videoWidth", 320);
  await type(main.getByRole("spinbutton", { name: "Bitrate" }), "100");
  await camera.value("settings", "streams.main.bitrate_kbps").toBe(100);
  await expect(await card(page, "Main stream now")).toContainText(
    /Viewers\s*1\s*Storage a day\s*[\d.]+ [MG]B/,
  );
  await expect(await card(page, "Substream now")).toContainText("Unwatched");
});

test("events and recordings appear on the timeline, play and download", async ({
  page,
  camera,
}) => {
  await camera.set({ recording: { segment_s: 3 }, day_night: { mode: "night" } });
  await signIn(page, camera, "events");
  await page.getByRole("radio", { name: "Always" }).check();
  await camera.value("recordings", "length").toBeGreaterThan(1);
  await expect(await card(page, "Events")).toContainText("Night");
  await expect(page.getByTestId("lane-Video").locator("path")).toHaveAttribute("d", /^M.*M/);

  const oldest = (await card(page, "Recordings")).getByRole("listitem").last();
  await oldest.getByRole("button", { name: "Play" }).click();
  await expectFramesToAdvance(page.locator("video[controls]"));
  await expect(page.getByLabel("Live video")).toBeVisible();
  await page.getByRole("button", { name: "Back to live" }).click();

  for (const link of [
    oldest.getByRole("link", { name: "Download" }),
    page.getByRole("link", { name: "Export" }),
  ]) {
    const download = page.waitForEvent("download");
    await link.click();
    const query = ["-v", "error", "-show_entries", "stream=codec_name,width", "-of", "csv=p=0"];
    expect(
      execFileSync("ffprobe", [...query, await (await download).path()])
        .toString()
        .trim(),
    ).toBe("h264,640");
  }
});
