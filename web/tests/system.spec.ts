import { once } from "node:events";
import { createServer } from "node:http";
import { PASSWORD, card, expect, signIn, test, type } from "./camera";

test("users and tokens are made, work, and are removed", async ({ page, camera }) => {
  const statusWith = async (Authorization) =>
    (await fetch(`${camera.url}/api/v1/status`, { headers: { Authorization } })).status;
  await signIn(page, camera, "system");

  const users = await card(page, "Users");
  await users.getByLabel("User name").fill("nvr");
  await users.getByRole("switch", { name: "For recorders" }).check();
  await type(users.getByLabel("Password", { exact: true }), PASSWORD);
  await camera.value("users", "1").toMatchObject({ name: "nvr", role: "viewer", recorder: true });
  await users.getByRole("button", { name: "Edit nvr" }).click();
  await users
    .getByRole("group", { name: "Role of nvr" })
    .getByRole("radio", { name: "Operator" })
    .check();
  await camera.value("users", "1.role").toBe("operator");
  await users.getByRole("button", { name: "Remove nvr" }).click();
  await camera.value("users", "length").toBe(1);

  const tokens = await card(page, "API tokens");
  await type(tokens.getByLabel("What it is for"), "metrics");
  const bearer = `Bearer ${await tokens.getByRole("textbox", { name: "New token" }).inputValue()}`;
  expect(await statusWith(bearer)).toBe(200);
  await tokens.getByRole("button", { name: "Revoke metrics" }).click();
  await expect.poll(() => statusWith(bearer)).toBe(401);

  const log = await card(page, "Log");
  await log.getByRole("radio", { name: "Changes" }).check();
  await expect(log).toContainText("admin at 127.0.0.1 removed the account nvr");
});

test("settings are exported, reset and imported, and the certificate renewed", async ({
  page,
  camera,
}) => {
  await signIn(page, camera, "system");
  await type(page.getByLabel("Name", { exact: true }), "Gate");
  await camera.value("settings", "device.name").toBe("Gate");
  const backup = await card(page, "Export, import and reset");
  const download = page.waitForEvent("download");
  await backup.getByRole("link", { name: "Export" }).click();
  const exported = await (await download).path();

  await backup.getByRole("button", { name: "Reset" }).click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Tapetum");
  await backup.getByLabel("Settings file").setInputFiles(exported);
  await backup.getByRole("button", { name: "Import" }).click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Gate");

  const { sha256_fingerprint } = await camera.get("certificate");
  const certificate = await card(page, "Certificate");
  await expect(certificate).toContainText(sha256_fingerprint);
  await certificate.getByLabel("Certificate (PEM)").setInputFiles(exported);
  await certificate.getByRole("button", { name: "Use this certificate" }).click();
  await expect(certificate.getByRole("alert")).toContainText("no PEM certificate");
  await certificate.getByRole("button", { name: "Generate anew" }).click();
  await camera.value("certificate", "sha256_fingerprint").not.toBe(sha256_fingerprint);
});

test("an emulated fault reaches health and a webhook; registers are read and written", async ({
  page,
  camera,
}) => {
  let posted = "";
  const receiver = createServer((request, response) =>
    request.on("data", (text) => (posted += text)).on("end", () => response.end()),
  );
  await once(receiver.listen(0, "127.0.0.1").unref(), "listening");
  await signIn(page, camera, "system");
  await type(
    (await card(page, "Webhooks")).getByLabel("Address to post"),
    `http://127.0.0.1:${receiver.address().port}/`,
  );
  await camera.value("settings", "webhooks.targets").toHaveLength(1);

  const mqtt = await card(page, "MQTT and Home Assistant");
  await mqtt.getByRole("switch", { name: "Connect" }).click();
  await expect(mqtt.getByRole("switch", { name: "Connect" })).toHaveAccessibleDescription(
    /mqtt.host/,
  );
  await type(mqtt.getByLabel("Topic prefix"), "yard");
  await camera.value("settings", "mqtt").toMatchObject({ enabled: false, topic_prefix: "yard" });

  const experts = await card(page, "Test patterns and registers");
  await experts.getByLabel("Test pattern", { exact: true }).selectOption({ label: "Bars" });
  await camera.register("0x3070").toBe(2);
  await experts.getByLabel("Address").fill("0x301A");
  await expect(experts).toContainText(/stream\s*1/i);
  await experts.getByLabel("Address").fill("0x3072");
  await type(experts.getByLabel("New value"), "0x0123");
  await camera.register("0x3072").toBe(0x123);

  const emulator = await card(page, "Emulator");
  await emulator.getByRole("slider", { name: "Light" }).fill("-2");
  await emulator.getByRole("radio", { name: "50 Hz" }).check();
  await camera.value("emulator", "flicker_hz").toBe(50);
  await camera.value("emulator", "light_ev").toBe(-2);
  await emulator.getByLabel("Fault").selectOption({ label: "Stall" });
  await expect(page.getByRole("banner")).toContainText("No signal");
  await expect(await card(page, "Health")).toContainText("Recovering");
  await expect.poll(() => posted).toContain("source_fault");
});

test("markup in names and overlay text stays text", async ({ page, camera }) => {
  const markup = `<img src=x onerror=alert(1)><b id="injected">&amp;`;
  await signIn(page, camera, "system");
  await type(page.getByLabel("Name", { exact: true }), markup);
  await expect(page.getByRole("heading", { level: 1 })).toHaveText(markup);
  await expect(page).toHaveTitle(`System · ${markup}`);
  await type((await card(page, "API tokens")).getByLabel("What it is for"), markup);
  await expect(await card(page, "API tokens")).toContainText(markup);
  await expect(await card(page, "Log")).toContainText("<img src=x onerror=alert(1)>");
  await expect(page.locator("#injected")).toHaveCount(0);

  await page.getByRole("link", { name: "Areas" }).click();
  await page.getByRole("button", { name: "Add a mask" }).click();
  await type(page.getByLabel("Name of mask 1"), markup);
  await camera.value("settings", "privacy.masks.0.name").toBe(markup);
  await page.getByRole("radio", { name: "Overlay" }).check();
  await type(page.getByLabel("Text", { exact: true }), markup);
  await camera.value("settings", "overlay.text").toBe(markup);
  await expect(page.locator("#injected")).toHaveCount(0);
});
