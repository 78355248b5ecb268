// Draws each chart from the figure that the server put inside it. Plotly is loaded only if needed.
(() => {
  const words = document.currentScript.dataset;
  const config = {
    responsive: true,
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
  let loading;

  function loadPlotly() {
    loading ??= new Promise((resolve) => {
      const script = Object.assign(document.createElement("script"), { src: words.plotly });
      script.addEventListener("load", resolve);
      document.head.append(script);
    });
    return loading;
  }

  async function draw(element) {
    // Inside a template, because htmx drops the script elements of what it swaps in.
    const source = element.querySelector("template");
    if (!source) return;
    const figure = JSON.parse(source.content.textContent);
    source.remove();
    await loadPlotly();
    if (!element.isConnected) return;
    await Plotly.newPlot(element, figure.data, figure.layout, config);
    const linkOf = (event) => event.points[0]?.customdata;
    element.on("plotly_click", (event) => linkOf(event) && location.assign(linkOf(event)));
    element.on("plotly_hover", (event) => element.classList.toggle("linked", !!linkOf(event)));
    element.on("plotly_unhover", () => element.classList.remove("linked"));
    element.dataset.drawn = "";
  }

  const drawAll = () => document.querySelectorAll(".chart").forEach(draw);
  document.addEventListener("htmx:afterSettle", drawAll);
  document.addEventListener("htmx:beforeCleanupElement", (event) => {
    if (event.target.matches?.(".chart[data-drawn]")) Plotly.purge(event.target);
  });
  drawAll();
})();
