// A list of numbers as a line of cells with a small chart. The form sends the cells as one text.
(() => {
  const cellsOf = (series) => [...series.querySelectorAll(".cells input")];
  const french = document.documentElement.lang.startsWith("fr");

  function filledOf(series) {
    const texts = cellsOf(series).map((cell) => cell.value.trim());
    return texts.slice(0, texts.findLastIndex(Boolean) + 1);
  }

  function shape(tag, attributes, text = "") {
    const part = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) part.setAttribute(name, value);
    part.textContent = text;
    return part;
  }

  function draw(series) {
    const chart = series.querySelector(".numbers > svg");
    if (!chart) return;
    const texts = filledOf(series);
    const values = texts.map((text) => Number(text.replace(/[\s%$]/g, "").replace(/,/g, french ? "." : "")) || 0);
    const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
    chart.replaceChildren();
    if (low === high) return;
    const y = (value) => 16 + (60 * (high - value)) / (high - low);
    const step = 240 / Math.max(values.length, 5);
    const middle = (place) => Math.min(Math.max((place + 0.5) * step, 14), 226);
    for (const [place, value] of values.entries()) {
      const [top, bottom] = [y(Math.max(value, 0)), y(Math.min(value, 0))];
      chart.append(shape("rect", { x: (place + 0.12) * step, width: 0.76 * step, y: top, height: bottom - top }));
    }
    chart.append(shape("line", { x1: 0, x2: 240, y1: y(0), y2: y(0) }));
    const highest = values.indexOf(Math.max(...values));
    const unit = chart.dataset.unit === "%" && !texts[highest].includes("%") ? (french ? "\u00a0%" : "%") : "";
    chart.append(shape("text", { x: middle(highest), y: 11 }, texts[highest] + unit));
    for (const place of new Set([0, values.length - 1])) {
      chart.append(shape("text", { x: middle(place), y: 89 }, place + 1));
    }
  }

  function makeRoom(series) {
    const cells = cellsOf(series);
    if (!cells.at(-1).value || cells.length >= (Number(series.dataset.cells) || Infinity)) return;
    const last = cells.at(-1).parentElement;
    const next = last.cloneNode(true);
    next.querySelector("input").value = "";
    next.querySelector("[data-place]").textContent = cells.length + 1;
    last.after(next);
  }

  // Before any other listener reads the form.
  function onInput({ target }) {
    const series = target.closest("[data-series]");
    if (!series) return;
    const texts = filledOf(series);
    // As `field_text.joined` writes it.
    const alone = texts.length === 1 && texts[0].includes(",");
    series.querySelector("[type=hidden]").value = alone ? `${texts[0]};` : texts.join("; ");
    makeRoom(series);
    draw(series);
  }

  const drawAll = () => document.querySelectorAll("[data-series]").forEach(draw);
  document.addEventListener("input", onInput, { capture: true });
  document.addEventListener("htmx:afterSwap", drawAll);
  drawAll();
})();
