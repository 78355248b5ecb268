// The submit form says which files are of another date. Only that part is drawn again, since a date
// changes at each digit that is typed.
(() => {
  const ours = ({ target }) => target.id === "data-dates";

  document.addEventListener("input", ({ target }) => {
    if (target.matches("#settings :is([type=date], [type=checkbox], [data-inputs])")) {
      htmx.trigger("#data-dates", "chosen");
    }
  });
  // Typing a date is no reason to be sent to the sign-in page.
  document.addEventListener("htmx:beforeOnLoad", (event) => {
    if (ours(event) && event.detail.xhr.getResponseHeader("HX-Redirect")) event.preventDefault();
  });
  // The files and the title that follow the date, unless another was chosen meanwhile.
  document.addEventListener("htmx:afterSwap", (event) => {
    if (!ours(event)) return;
    for (const { dataset } of event.target.querySelectorAll("[data-list]")) {
      const list = document.getElementById(dataset.list);
      if (list?.value !== dataset.from) continue;
      const offered = !list.options || [...list.options].some(({ value }) => value === dataset.to);
      if (offered) list.value = dataset.to;
    }
  });
})();
