// Shows the tab of a result that holds what the address names. Print shows them all, unfolded.
(() => {
  const bar = document.querySelector(".panel-tabs");
  const all = (selector) => [...document.querySelectorAll(selector)];
  const targetOf = (hash) => document.getElementById(hash.slice(1));

  function show(hash) {
    const tab = targetOf(hash)?.closest(".panel-tab");
    if (!tab) return false;
    for (const other of all(".panel-tab")) other.classList.toggle("current", other === tab);
    for (const link of all(".panel-tabs a")) {
      link.ariaCurrent = tab.contains(targetOf(link.hash)) ? "true" : null;
      if (link.ariaCurrent) bar.scrollLeft = link.offsetLeft - (bar.clientWidth - link.offsetWidth) / 2;
    }
    // The next scenario or year opens on the same tab.
    for (const link of all(".neighbours a")) link.hash = tab.firstElementChild.id;
    return true;
  }

  function follow() {
    if (show(location.hash)) targetOf(location.hash).scrollIntoView();
  }

  bar?.addEventListener("click", (event) => {
    const link = event.target.closest("a");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    const stuck = bar.getBoundingClientRect().top <= 0;
    show(link.hash);
    history.replaceState(null, "", link.hash);
    if (stuck) targetOf(link.hash).scrollIntoView();
  });
  document.addEventListener("reveal", ({ target }) => show(`#${target.closest(".panel-tab > [id]")?.id}`));
  window.addEventListener("hashchange", follow);
  follow();
  // Any sooner, and the browser's own jump to the form would take the focus away.
  window.addEventListener("load", () => document.querySelector(".lookup [aria-invalid]")?.focus());

  let unfolded = [];
  window.addEventListener("beforeprint", () => {
    unfolded = all("details.fold:not([open])");
    for (const fold of unfolded) fold.open = true;
  });
  window.addEventListener("afterprint", () => {
    for (const fold of unfolded) fold.open = false;
  });
})();
