// Adds a scale bar to a map, and reports where it is clicked. Streamlit's map does neither, so this reads the
// viewport from the deck.gl instance that React keeps for the map's canvas.

const LONGEST_BAR_PX = 110;
const DRAG_PX = 5;
const DOUBLE_CLICK_MS = 250;
const REFRESH_MS = 200;

function viewportOf(canvas) {
  let fiber = canvas[Object.keys(canvas).find((key) => key.startsWith("__reactFiber"))];
  for (let depth = 0; fiber && depth < 10; depth += 1, fiber = fiber.return) {
    for (let hook = fiber.memoizedState; hook; hook = hook.next) {
      const deck = hook.memoizedState?.current?.deck;
      if (deck?.isInitialized) return deck.getViewports()[0];
    }
  }
  return undefined;
}

function drawScale(chart, viewport) {
  let bar = chart.querySelector(".scale-bar");
  if (!bar) {
    bar = chart.appendChild(document.createElement("div"));
    bar.className = "scale-bar";
  }
  const most = viewport.metersPerPixel * LONGEST_BAR_PX;
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = [5, 2, 1].map((step) => step * power).find((length) => length <= most);
  const label = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
  const width = `${Math.round(metres / viewport.metersPerPixel)}px`;
  if (bar.textContent !== label) bar.textContent = label;
  if (bar.style.width !== width) bar.style.width = width;
}

export default ({ data, setTriggerValue }) => {
  const find = () => {
    const chart = document.querySelector(`.${CSS.escape(data.map)} .stDeckGlJsonChart`);
    const canvas = chart?.querySelector("canvas#deckgl-overlay");
    return { chart, canvas, viewport: canvas && viewportOf(canvas) };
  };
  let pressed;
  let waiting;

  const refresh = () => {
    const { chart, viewport } = find();
    if (viewport) drawScale(chart, viewport);
  };
  const press = (event) => {
    pressed = event;
  };
  const click = (event) => {
    const { chart, canvas, viewport } = find();
    if (!data.clickable || !viewport || !chart.contains(event.target) || event.target.closest("button")) return;
    if (!pressed || Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) > DRAG_PX) return;
    // A double click zooms, and places nothing.
    if (event.detail > 1) return clearTimeout(waiting);
    const box = canvas.getBoundingClientRect();
    const [lon, lat] = viewport.unproject([event.clientX - box.left, event.clientY - box.top]);
    // The server can be told of one click twice, and knows it again by its time stamp.
    const spot = [lat, lon, viewport.metersPerPixel, event.timeStamp];
    waiting = setTimeout(() => setTriggerValue("click", spot), DOUBLE_CLICK_MS);
  };

  // This runs again whenever its data changes, so the listeners of the run before are taken off first.
  const stops = (window.opsroomMapTools ??= {});
  stops[data.map]?.();
  const timer = setInterval(refresh, REFRESH_MS);
  document.addEventListener("pointerdown", press, true);
  document.addEventListener("click", click, true);
  stops[data.map] = () => {
    clearInterval(timer);
    document.removeEventListener("pointerdown", press, true);
    document.removeEventListener("click", click, true);
  };
  return stops[data.map];
};
