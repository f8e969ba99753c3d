// What of a page cannot be seen without scrolling.

import { settled } from './support.ts';

/** Waits for the page to be drawn at its new size, which may make it ask for more rows. */
export async function laidOut(page) {
  for (let round = 0; round < 2; round++) {
    await settled(page);
    await page.evaluate('new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))');
  }
  await settled(page);
}

/**
 * Of the drawn elements that match, the text of each that reaches out of the window or of a box that clips it.
 * `sideways` is for the rows of a list, which may go on above and below.
 */
export const clipped = (page, selector, { sideways = false } = {}) =>
  page.locator(selector).evaluateAll(
    (elements, sideways) =>
      elements
        .filter((element) => element.checkVisibility())
        .filter((element) => {
          const own = element.getBoundingClientRect();
          const frames = [new DOMRect(0, 0, innerWidth, innerHeight)];
          for (let outer = element.parentElement; outer; outer = outer.parentElement)
            if (getComputedStyle(outer).overflow !== 'visible') frames.push(outer.getBoundingClientRect());
          const isCut = element.clientWidth > 0 && element.scrollWidth > element.clientWidth + 1;
          return (
            isCut ||
            frames.some(
              ({ left, top, right, bottom }) =>
                Math.max(left - own.left, own.right - right) > 2 ||
                (!sideways && Math.max(top - own.top, own.bottom - bottom) > 2),
            )
          );
        })
        .map(
          (element) =>
            `${element.getAttribute('class') ?? element.tagName} "${element.textContent.slice(0, 50)}"`,
        ),
    sideways,
  );
