// Nothing typed is lost when a form is drawn again, or when its page is: after another form's
// button, a change of language, a reload, Back, or signing in again. Every form gets this.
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

  function sayFailed() {
    settings().inert = false;
    if (document.getElementById("failed")) return;
    const notice = { id: "failed", className: "notice error", role: "alert" };
    const text = Object.assign(document.createElement("p"), notice, { textContent: words.failed });
    (settings().querySelector(".sticky") ?? settings()).prepend(text);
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
      values.set("csrfmiddlewaretoken", form.elements.csrfmiddlewaretoken.value);
      const lists = Object.fromEntries([...values.keys()].map((key) => [key, values.getAll(key)]));
      const swap = { target: form, select: "#settings", swap: "outerHTML" };
      form.inert = true;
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

  function restore() {
    const [visit] = performance.getEntriesByType("navigation");
    const stayed = sessionStorage.getItem(`last ${user}`) === page();
    const interrupted = visit?.type === "back_forward" || (stayed && user && sessionStorage.signedOut);
    const kept = JSON.parse(sessionStorage.getItem(page())) ?? { forms: {} };
    // A form that is long in the writing also outlasts a visit to another page.
    for (const form of forms().filter((form) => stayed || interrupted || "long" in form.dataset)) {
      // The server answers for the form that was sent, unless that never got through.
      const answered = nameOf(form) === kept.sent && !interrupted;
      // A search shows what its address asks for.
      const replaced = form.method === "get" && kept.search !== location.search;
      if (nameOf(form) in kept.forms && !answered && !replaced) fill(form, kept.forms[nameOf(form)]);
    }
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
    if (settings()?.inert) return; // it is still being restored
    const typed = forms().filter((form) => touched.has(nameOf(form)));
    const entries = Object.fromEntries(typed.map((form) => [nameOf(form), entriesOf(form)]));
    sessionStorage.removeItem(page());
    const kept = { forms: entries, sent, search: location.search };
    if (typed.length) sessionStorage.setItem(page(), JSON.stringify(kept));
  }

  // A reload then shows the page again. It would otherwise repeat an action that had been refused.
  if (posted) history.replaceState(null, "", back.value || location.href);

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
    if (!event.persisted) restore();
  });
})();
