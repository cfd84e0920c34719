import AxeBuilder from "@axe-core/playwright";
import { expect, signIn, test } from "./camera";

const SCREENS = {
  "a small phone in the dark": { viewport: { width: 360, height: 640 }, colorScheme: "dark" },
  "a desktop in the light": { viewport: { width: 1366, height: 850 }, colorScheme: "light" },
};

async function audit(page, name) {
  const { violations } = await new AxeBuilder({ page })
    .withTags(["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"])
    .analyze();
  expect(
    violations.map(({ id, nodes }) => `${id}: ${nodes.map(({ html }) => html)}`),
    name,
  ).toEqual([]);
  const scrollsSideways = () =>
    [...document.querySelectorAll("html, .page, .beside, .beneath")].some(
      (box) => box.scrollWidth > box.clientWidth + 1,
    );
  expect(await page.evaluate(scrollsSideways), name).toBe(false);
}

for (const [screen, options] of Object.entries(SCREENS)) {
  test.describe(screen, () => {
    test.use(options);

    test("every page, unfolded, passes axe and keeps the picture in view", async ({
      page,
      camera,
    }) => {
      const points = [
        [0.2, 0.2],
        [0.6, 0.2],
        [0.6, 0.7],
      ];
      await camera.set({
        sensor: { fps: 3 },
        recording: { mode: "events" },
        privacy: { masks: [{ name: "Door", points }] },
      });
      await page.goto(camera.url);
      await expect(page.getByRole("button", { name: "Sign in" })).toBeVisible();
      await audit(page, "sign-in");
      await signIn(page, camera);

      for (const name of ["Live", "Picture", "Areas", "Streams", "Events", "System"]) {
        await page.getByRole("link", { name, exact: true }).press("Enter");
        await expect(page).toHaveTitle(`${name} · Tapetum`);
        await expect(page.locator("details").first()).toBeVisible();
        await page
          .locator("details")
          .evaluateAll((cards) => cards.forEach((card) => (card.open = true)));
        if (name === "Areas") await page.getByRole("button", { name: "Shape" }).click();
        await audit(page, name);
        await page.locator("details").last().scrollIntoViewIfNeeded();
        await expect(page.getByTestId("picture")).toBeInViewport({ ratio: 0.99 });
      }
    });
  });
}
