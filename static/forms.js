// Small behaviours that the content security policy keeps out of the markup.
(() => {
  const words = document.currentScript.dataset;

  function valueOf(control) {
    if (!control || control.closest(".field").hidden) return null;
    return control.type === "checkbox" && !control.checked ? "" : control.value;
  }

  function showWhatApplies() {
    // Found once, since a long list has thousands of conditions. The first of a name counts.
    const boxes = new Map([...document.querySelectorAll("form [name]")].reverse().map((box) => [box.name, box]));
    for (const part of document.querySelectorAll("[data-when], [data-tag]")) {
      const { when, values, tag, variants } = part.dataset;
      const holds = (name, wanted) => !name || JSON.parse(wanted).includes(valueOf(boxes.get(name)));
      part.toggleAttribute("hidden", !(holds(when, values) && holds(tag, variants)));
    }
  }

  // On a return to this tab, htmx reads the lists of files again. If "Upload one" was used, its list
  // takes the file that this person has just saved. `awaited` has one list for each such link.
  const awaited = new Map();
  const refreshes = ({ target }) => target.id === "refresh-inputs";
  const optionOf = (list, value) => [...list.options].find((option) => option.value === value);

  function chooseUploaded(list, option) {
    list.value = option.value;
    const said = { className: "notice", role: "status", textContent: words.chosen };
    list.parentElement.querySelector(":scope > .notice")?.remove();
    list.after(Object.assign(document.createElement("p"), said));
    list.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function beforeListSwap({ target: list, detail }) {
    if (!list.matches("[data-inputs]")) return;
    const added = [...detail.fragment.options].filter(({ value }) => !optionOf(list, value));
    detail.shouldSwap = added.length > 0;
    const link = list.closest(".field")?.querySelector(":scope > .aside")?.href;
    const uploaded = awaited.get(link) === list.id && added.find((o) => "mine" in o.dataset);
    if (uploaded) awaited.delete(link);
    // The answer knows nothing of a choice made since it was asked for.
    const chosen = list.value;
    if (!optionOf(detail.fragment, chosen)) detail.fragment.append(optionOf(list, chosen).cloneNode(true));
    queueMicrotask(() => (uploaded ? chooseUploaded(list, uploaded) : (list.value = chosen)));
  }

  // In a long form Enter is a slip, or a wish for the cell below. Only a button saves.
  function onEnter(event) {
    const box = event.target;
    if (!box.matches("#settings :is(input:not([type=file]), select)")) return;
    event.preventDefault();
    const cell = box.closest("td");
    const below = cell?.parentElement.nextElementSibling?.cells[cell.cellIndex];
    below?.querySelector("input, select")?.focus();
    document.getElementById(box.closest("[data-enter]")?.dataset.enter)?.click();
  }

  function closeMenus(except) {
    for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu === except;
  }

  document.addEventListener("change", showWhatApplies);
  document.addEventListener("click", (event) => {
    closeMenus(event.target.closest(".menu"));
    if (event.target.matches("[data-back]")) history.back();
  });
  // A middle click or the menu opens the link too, with no click.
  for (const type of ["click", "auxclick", "contextmenu"]) {
    document.addEventListener(type, ({ target }) => {
      if (target.matches(".field > .aside")) awaited.set(target.href, target.previousElementSibling.htmlFor);
    });
  }
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") closeMenus();
    if (event.key === "Enter" && !event.isComposing) onEnter(event);
  });
  // The server refuses the second half of a double click, and that refusal would hide the success.
  const sentAt = new WeakMap();
  document.addEventListener("submit", (event) => {
    const form = event.target;
    const again = form.method === "post" && event.timeStamp - sentAt.get(form) < 1000;
    if (again || (form.dataset.confirm && !confirm(form.dataset.confirm))) event.preventDefault();
    else sentAt.set(form, event.timeStamp);
  });
  document.addEventListener("htmx:confirm", (event) => {
    if (refreshes(event) && (document.hidden || !document.querySelector("[data-inputs]"))) event.preventDefault();
  });
  // Coming back to the tab is no reason to be sent to the sign-in page.
  document.addEventListener("htmx:beforeOnLoad", (event) => {
    if (refreshes(event) && event.detail.xhr.getResponseHeader("HX-Redirect")) event.preventDefault();
  });
  document.addEventListener("htmx:oobBeforeSwap", beforeListSwap);
  window.addEventListener("pageshow", showWhatApplies);
})();

// Refuse a file or a paste that is too large before it is sent, and never cut it short.
document.addEventListener("input", ({ target }) => {
  if (!target.dataset.most) return;
  const size = target.files ? (target.files[0]?.size ?? 0) : target.value.length;
  target.setCustomValidity(size > Number(target.dataset.most) ? target.dataset.tooLarge : "");
  target.reportValidity();
});
