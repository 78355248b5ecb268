// Small behaviours that the content security policy keeps out of the markup.
(() => {
  function valueOf(form, name) {
    const control = form.querySelector(`[name="${CSS.escape(name)}"]`);
    if (!control || control.closest(".field").hidden) return null;
    return control.type === "checkbox" && !control.checked ? "" : control.value;
  }

  function showWhatApplies() {
    for (const part of document.querySelectorAll("[data-when]")) {
      const value = valueOf(part.closest("form"), part.dataset.when);
      part.hidden = !JSON.parse(part.dataset.values).includes(value);
    }
  }

  // "Upload one" opens another tab. On the return, the lists of saved inputs are read again.
  let uploading = false;
  async function refreshInputs() {
    if (!uploading) return;
    const form = document.getElementById("settings");
    const body = new FormData(form);
    body.set("add_row", "");
    const answer = await fetch(form.action, { method: "POST", body });
    const fresh = new DOMParser().parseFromString(await answer.text(), "text/html");
    for (const list of form.querySelectorAll("[data-inputs]")) {
      const options = fresh.getElementById(list.id)?.options;
      const chosen = list.value;
      if (options) list.replaceChildren(...options);
      list.value = chosen;
    }
  }

  function closeMenus(except) {
    for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu === except;
  }

  document.addEventListener("change", (event) => {
    showWhatApplies();
    event.target.closest("[data-submit-on-change]")?.requestSubmit();
  });
  document.addEventListener("click", (event) => {
    closeMenus(event.target.closest(".menu"));
    if (event.target.matches("[data-back]")) history.back();
    if (event.target.matches(".field > .aside")) uploading = true;
  });
  document.addEventListener("keydown", (event) => event.key === "Escape" && closeMenus());
  // The server refuses the second half of a double click, and that refusal would hide the success.
  const sentAt = new WeakMap();
  document.addEventListener("submit", (event) => {
    const form = event.target;
    const again = form.method === "post" && event.timeStamp - sentAt.get(form) < 1000;
    if (again || (form.dataset.confirm && !confirm(form.dataset.confirm))) event.preventDefault();
    else sentAt.set(form, event.timeStamp);
  });
  window.addEventListener("focus", refreshInputs);
  window.addEventListener("pageshow", showWhatApplies);
  window.addEventListener("beforeprint", () => {
    for (const check of document.querySelectorAll(".checks details")) check.open = true;
  });
})();

// Refuse a file or a paste that is too large before it is sent, and never cut it short.
document.addEventListener("input", ({ target }) => {
  if (!target.dataset.most) return;
  const size = target.files ? (target.files[0]?.size ?? 0) : target.value.length;
  target.setCustomValidity(size > Number(target.dataset.most) ? target.dataset.tooLarge : "");
  target.reportValidity();
});
