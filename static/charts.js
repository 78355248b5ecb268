// Draws each chart from the figure that the server put inside it. Plotly is loaded only if needed.
(() => {
  const words = document.currentScript.dataset;
  const dark = JSON.parse(words.dark);
  const config = {
    displaylogo: false,
    showTips: false,
    // This button would send the chart's data to a cloud service.
    showSendToCloud: false,
    modeBarButtons: [["toImage", "resetScale2d"]],
    locale: "calmweb",
    locales: {
      calmweb: {
        dictionary: { "Download plot as a PNG": words.save, "Reset axes": words.reset },
      },
    },
  };
  const [PHONE_WIDTH, PRINTED_WIDTH, LEGEND_ROW] = [480, 660, 24];
  // Each chart's figure, as text because Plotly changes what it is given.
  const sources = new WeakMap();
  const charts = () => [...document.querySelectorAll(".chart")];
  let loading;
  let printing = false;

  function loadPlotly() {
    loading ??= Promise.all([
      new Promise((resolve) => {
        const script = Object.assign(document.createElement("script"), { src: words.plotly });
        script.addEventListener("load", resolve);
        document.head.append(script);
      }),
      // Labels are measured once, so in their own typeface.
      document.fonts.ready,
    ]);
    return loading;
  }

  // A colour may end in two digits of opacity.
  const darkened = (colour) => (dark[colour.slice(0, 7)] ?? colour.slice(0, 7)) + colour.slice(7);

  function figureOf(element) {
    const inTheDark = !printing && document.documentElement.dataset.theme === "dark";
    return JSON.parse(sources.get(element), (key, value) => {
      if (!(inTheDark && key.endsWith("color"))) return value;
      return Array.isArray(value) ? value.map(darkened) : darkened(value);
    });
  }

  // Pointing at a line, or at its name, fades the others.
  function stress(element, index) {
    const lines = [...element.querySelectorAll(".scatterlayer .trace")];
    const indexOf = (line) => line.__data__[0].trace.index;
    const fading = lines.length > 4 && lines.some((line) => indexOf(line) === index);
    for (const line of lines) line.style.opacity = fading && indexOf(line) !== index ? 0.2 : 1;
  }

  function listen(element) {
    const linkOf = (event) => event.points[0]?.customdata;
    element.on("plotly_click", (event) => linkOf(event) && location.assign(linkOf(event)));
    element.on("plotly_hover", (event) => {
      element.classList.toggle("linked", !!linkOf(event));
      stress(element, event.points[0].curveNumber);
    });
    element.on("plotly_unhover", () => {
      element.classList.remove("linked");
      stress(element);
    });
    element.addEventListener("mouseover", ({ target }) => {
      const entry = target.closest(".legend .traces");
      if (entry) stress(element, entry.__data__[0].trace.index);
    });
    element.addEventListener("mouseout", ({ target }) => target.closest(".legend") && stress(element));
  }

  function draw(element) {
    const { data, layout } = figureOf(element);
    // The page is laid out for paper only after this, and a chart in a closed tab has no size.
    const width = printing ? PRINTED_WIDTH : element.clientWidth;
    if (!width) return;
    if (width < PHONE_WIDTH) Object.assign(layout, layout.meta?.narrow);
    const plot = layout.meta?.plot ?? Number.parseInt(getComputedStyle(element).getPropertyValue("--plot"));
    // Zoom and hidden series outlast a change of size or theme.
    const drawAt = (height) => Plotly.react(element, data, { ...layout, width, height, uirevision: 1 }, config);
    // The legend adds to the height, so that a long one does not squeeze the plot.
    const wanted = () => plot + Math.ceil(element.querySelector(".legend .bg")?.getAttribute("height") ?? 0);
    // Until it is measured at this width, allow it a row for each name: Plotly fails with no room.
    const [first, height] = [!element.data, plot + (layout.showlegend ? LEGEND_ROW * data.length : 0)];
    let drawn = drawAt(height);
    if (wanted() !== height) drawn = drawAt(wanted());
    element.style.height = `${wanted()}px`;
    if (first) listen(element);
    drawn.then(() => (element.dataset.drawn = ""));
  }

  // A chart is drawn when it is first given a size, as when its tab opens, and at each new width.
  const widths = new WeakMap();
  const sizes = new ResizeObserver(async (entries) => {
    await loadPlotly();
    await new Promise(requestAnimationFrame);
    for (const { target } of entries) {
      if (printing || !target.clientWidth || target.clientWidth === widths.get(target)) continue;
      widths.set(target, target.clientWidth);
      draw(target);
    }
  });

  function watchNewCharts() {
    for (const element of charts()) {
      // Inside a template, because htmx drops the script elements of what it swaps in.
      const source = element.querySelector("template");
      if (!source) continue;
      sources.set(element, source.content.textContent);
      source.remove();
      sizes.observe(element);
      loadPlotly();
    }
  }

  function redraw() {
    // Those out of sight wait until they are shown.
    for (const chart of charts()) widths.delete(chart);
    charts().filter((chart) => chart.data).forEach(draw);
  }

  document.addEventListener("themechange", redraw);
  window.addEventListener("beforeprint", () => {
    printing = true;
    if (window.Plotly) charts().forEach(draw);
  });
  window.addEventListener("afterprint", () => {
    printing = false;
    redraw();
  });
  document.addEventListener("htmx:afterSettle", watchNewCharts);
  document.addEventListener("htmx:beforeCleanupElement", ({ target }) => {
    if (!target.matches?.(".chart")) return;
    sizes.unobserve(target);
    if (target.data) Plotly.purge(target);
  });
  watchNewCharts();
})();
