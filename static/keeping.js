// Nothing typed is lost when a form is drawn again, or when its page is: after another form's
// button, a change of language, a reload, Back, or signing in again. Every form gets this.
// One marked `data-draft` is kept until it is saved, or left by a link marked `data-discard`.
(() => {
  const words = document.currentScript.dataset;
  const { user, posted, refused } = document.body.dataset;
  const BOXES = "input, select, textarea";
  // The address at which this page opens again.
  const back = document.querySelector("#language [name=next]");
  const settings = () => document.getElementById("settings");

  function entriesOf(form) {
    const secret = ({ name, type }) => name.startsWith("csrf") || /password|file/.test(type);
    const left = [...form.querySelectorAll(BOXES)].filter(secret).map((box) => box.name);
    return [...new FormData(form)].filter(([name]) => !left.includes(name));
  }

  // The long forms, which the server draws again to add a row or to follow a choice.

  const snapshot = () => JSON.stringify(entriesOf(settings()));
  const redraws = ({ detail }) => detail.target?.id === "settings";
  const sections = (selector) => [...document.querySelectorAll(`#settings ${selector}`)];
  let asked;
  let unfolded;
  // Until the server has drawn the form with what was typed, only the store holds that.
  let restoring = false;
  let missedPaste = false;
  const paragraph = (properties) => Object.assign(document.createElement("p"), properties);

  function setBusy(busy) {
    settings().inert = busy;
    document.getElementById("restoring")?.remove();
    const said = { id: "restoring", className: "notice", role: "status", textContent: words.restoring };
    if (busy) settings().before(paragraph(said));
  }

  function complain(textContent) {
    document.getElementById("failed")?.remove();
    const notice = paragraph({ id: "failed", className: "notice error", role: "alert", textContent });
    (settings().querySelector(".sticky") ?? settings()).prepend(notice);
  }

  function sayFailed() {
    setBusy(false);
    complain(restoring ? words.lost : words.failed);
  }

  document.addEventListener("htmx:beforeRequest", (event) => {
    if (redraws(event)) asked = snapshot();
  });
  document.addEventListener("htmx:sendError", (event) => redraws(event) && sayFailed());
  document.addEventListener("htmx:beforeSwap", (event) => {
    if (!redraws(event)) return;
    const { detail } = event;
    const control = detail.requestConfig.elt;
    if (!detail.serverResponse.includes('id="settings"')) {
      detail.shouldSwap = false;
      sayFailed();
    } else if (snapshot() !== asked && control !== document.body) {
      // More was typed meanwhile, which this answer would wipe out.
      detail.shouldSwap = false;
      setTimeout(() => htmx.trigger(control, control.matches("button") ? "click" : "change"));
    }
    unfolded = sections("details[open]").map((section) => section.dataset.section);
  });
  document.addEventListener("htmx:afterSwap", (event) => {
    if (!redraws(event)) return;
    touched.add("settings");
    setBusy(false);
    if (missedPaste) complain(words.missedPaste);
    restoring = missedPaste = false;
    for (const section of sections("details[data-section]")) {
      section.open ||= unfolded.includes(section.dataset.section);
    }
    if (settings().hasAttribute("action")) {
      history.replaceState(null, "", settings().action);
      back.value = location.pathname + location.search;
    }
  });

  // Any form, from one showing of its page to the next. The store belongs to this tab alone.

  const nameOf = (form) => form.id || form.getAttribute("action") || form.method;
  const forms = () => [...document.querySelectorAll("main form")].filter((form) =>
    form.querySelector(`:is(${BOXES}):not([type=hidden])`));
  const touched = new Set(posted || refused ? forms().map(nameOf) : []);
  const isDraft = (form) => "draft" in form.dataset;
  // What an editor held when it opened. A search of it, or a change undone, leaves nothing to keep.
  let opened;
  let sent;
  let forgetting = false;

  function page() {
    const query = new URLSearchParams(location.search);
    query.delete("page");
    return `${user} ${document.body.dataset.page || `${location.pathname}?${query}`}`;
  }

  function fill(form, entries) {
    const values = new URLSearchParams(entries);
    if (form === settings()) {
      values.set("redraw", "");
      if (isDraft(form)) values.set("restored", "yes");
      values.set("csrfmiddlewaretoken", form.elements.csrfmiddlewaretoken.value);
      const lists = Object.fromEntries([...values.keys()].map((key) => [key, values.getAll(key)]));
      const swap = { target: form, select: "#settings", swap: "outerHTML" };
      htmx.ajax("POST", location.href, { source: document.body, values: lists, ...swap });
      return;
    }
    // If it now shows something else, its ticks were about what has gone. Its texts still serve.
    const changed = "long" in form.dataset && values.get("seen") !== form.elements.seen.value;
    for (const box of form.querySelectorAll(changed ? "textarea" : `:is(${BOXES}):enabled`)) {
      if (box.type === "checkbox") box.checked = values.getAll(box.name).includes(box.value);
      else if (values.has(box.name)) box.value = values.get(box.name);
    }
    touched.add(nameOf(form));
  }

  const [visit] = performance.getEntriesByType("navigation");
  const last = sessionStorage.getItem(`last ${user}`);

  // A draft that was sent has been saved only if the server then led to another page.
  function settleDraft() {
    const kept = last !== page() && JSON.parse(sessionStorage.getItem(last));
    if (!kept?.draft || kept.sent !== "settings") return;
    if (visit?.redirectCount && !sessionStorage.signedOut) sessionStorage.removeItem(last);
    else sessionStorage.setItem(last, JSON.stringify({ ...kept, sent: undefined }));
  }

  // Each form that has something to come back to it, with its entries.
  function awaited() {
    const stayed = last === page();
    const interrupted = visit?.type === "back_forward" || (stayed && user && sessionStorage.signedOut);
    const kept = JSON.parse(sessionStorage.getItem(page())) ?? { forms: {} };
    // A form that is long in the writing also outlasts a visit to another page.
    const lasting = (form) => "long" in form.dataset || isDraft(form);
    return forms().filter((form) => stayed || interrupted || lasting(form)).flatMap((form) => {
      // The server answers for the form that was sent, unless that never got through.
      const answered = nameOf(form) === kept.sent && !interrupted;
      // A search shows what its address asks for.
      const replaced = form.method === "get" && kept.search !== location.search;
      return nameOf(form) in kept.forms && !answered && !replaced ? [[form, kept.forms[nameOf(form)]]] : [];
    });
  }

  function keep() {
    if (forgetting) return sessionStorage.clear();
    sessionStorage.setItem(`last ${user}`, page());
    sessionStorage.signedOut = user ? "" : "yes";
    if (!forms().length) {
      // A page of refusal has the address of its form, and did not give back what was sent.
      const kept = JSON.parse(sessionStorage.getItem(page()));
      if (kept) sessionStorage.setItem(page(), JSON.stringify({ ...kept, sent: undefined }));
      return;
    }
    if (restoring && !touched.has("settings")) return;
    const draft = forms().some(isDraft);
    if (draft && snapshot() === opened) touched.delete("settings");
    const typed = forms().filter((form) => touched.has(nameOf(form)));
    const entries = Object.fromEntries(typed.map((form) => [nameOf(form), entriesOf(form)]));
    sessionStorage.removeItem(page());
    const kept = { forms: entries, sent, draft, search: location.search };
    if (typed.length) sessionStorage.setItem(page(), JSON.stringify(kept));
  }

  // A reload then shows the page again. It would otherwise repeat an action that had been refused.
  if (posted) history.replaceState(null, "", back.value || location.href);

  settleDraft();
  const due = awaited();
  restoring = due.some(([form]) => form === settings());
  // At once, since the answer would wipe out whatever was entered before it.
  if (restoring) setBusy(true);
  else if (!posted && forms().some(isDraft)) opened = snapshot();

  document.addEventListener("paste", () => (missedPaste ||= Boolean(settings()?.inert)));
  document.addEventListener("click", ({ target, ctrlKey, metaKey, shiftKey }) => {
    if (!target.closest("[data-discard]") || ctrlKey || metaKey || shiftKey) return;
    touched.delete("settings");
    restoring = false;
  });
  document.addEventListener("input", ({ target }) => target.form && touched.add(nameOf(target.form)));
  window.addEventListener("submit", (event) => {
    if (event.defaultPrevented) return;
    sent = nameOf(event.target);
    forgetting = "forget" in event.target.dataset;
  });
  window.addEventListener("pagehide", keep);
  // After htmx has started, and after the browser has put back what it remembers itself.
  window.addEventListener("pageshow", (event) => {
    sent = undefined;
    if (!event.persisted) for (const [form, entries] of due) fill(form, entries);
    // The browser kept the whole page, whose draft may have been saved since.
    else if (!sessionStorage.getItem(page())) touched.clear();
  });
})();
