"""Milliseconds from moving a slider to the new plot being painted, in headless Chromium."""

import statistics
import sys
from pathlib import Path

from playwright.sync_api import expect

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.browser import browsing, press, serving, step

import denguelab as dl

MOVE = """(slider, share) => new Promise((done) => {
  const began = performance.now();
  const watcher = new MutationObserver(() => {
    watcher.disconnect();
    requestAnimationFrame(() => setTimeout(() => done(performance.now() - began)));
  });
  watcher.observe(document.getElementById("preview"), {childList: true});
  slider.value = Number(slider.value) + share * (slider.max - slider.min);
  slider.dispatchEvent(new Event("input", {bubbles: true}));
})"""


def timings(page, kind):
    slider = page.locator(f".slider[data-kind={kind}] [type=range]").first
    found = [slider.evaluate(MOVE, 0.002) for _ in range(20)]
    return f"{statistics.median(found):.0f} | {max(found):.0f}"


if __name__ == "__main__":
    print("| model | a control: median | slowest | a parameter: median | slowest |\n|---|--:|--:|--:|--:|")
    with serving() as address, browsing() as context:
        for name, title in dl.models().models.items():
            page = context.new_page()
            page.goto(f"{address}/modeller/")
            expect(page.locator("#model_view h2")).to_be_visible()
            page.get_by_label("A built-in model").select_option(name)
            press(page, "Use this model")
            expect(page.locator("#model_view h2")).to_have_text(title)
            step(page, "Explore")
            expect(page.locator("#preview svg").first).to_be_visible()
            print(f"| `{name}` | {timings(page, 'controls')} | {timings(page, 'values')} |", flush=True)
            page.close()
