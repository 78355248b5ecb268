// An editor shows one section at a time. The others are only out of sight, so all of it is sent.
// The event `reveal`, sent from any part of the form, brings that part into sight.
(() => {
  const words = document.currentScript.dataset;
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const applies = (part) => !part.closest("[hidden]");
  const textOf = (part) => part?.textContent.trim().replace(/\s+/g, " ") ?? "";
  const pair = (...texts) => words.pair.replace(/\{(\d)\}/g, (_, place) => texts[place]);
  const linkTo = (sheet) => document.querySelector(`[data-index] [href="#${CSS.escape(sheet.dataset.sheet)}"]`);
  const titleOf = (sheet) => textOf(linkTo(sheet).querySelector("b"));
  const reveal = (part) => part?.dispatchEvent(new Event("reveal", { bubbles: true }));
  const made = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const BOX = "input:not([type=hidden]), select";
  const french = document.documentElement.lang.startsWith("fr");

  // It outlasts a redraw and, in the tab's store, a new showing of the page.
  const store = `section ${location.pathname}`;
  let current = sessionStorage.getItem(store);

  function show(name) {
    const sheets = all(".sheet");
    const shown = sheets.find((sheet) => sheet.dataset.sheet === name && applies(sheet)) ?? sheets.find(applies);
    for (const sheet of sheets) {
      sheet.toggleAttribute("data-current", sheet === shown);
      linkTo(sheet).ariaCurrent = sheet === shown ? "true" : null;
    }
    if (!shown) return;
    // On a phone the index is a strip, which follows.
    const link = linkTo(shown);
    link.closest("ol").scrollLeft = link.parentElement.offsetLeft - 40;
  }

  document.addEventListener("reveal", ({ target }) => {
    for (let fold = target; (fold = fold.parentElement?.closest("details")); ) fold.open = true;
    target.closest("tr[data-uses]")?.setAttribute("data-asked", "");
    const sheet = target.closest(".sheet");
    if (!sheet) return;
    sessionStorage.setItem(store, (current = sheet.dataset.sheet));
    show(current);
  });

  function goTo(part) {
    // What is switched off is reached by its switch.
    while (!applies(part)) {
      const off = part.closest("[hidden]");
      part = document.getElementsByName(off.dataset.when ?? off.dataset.tag)[0] ?? off.parentElement;
    }
    reveal(part);
    const box = part.matches(BOX) ? part : all(BOX, part).find((box) => box.checkVisibility());
    box?.focus({ preventScroll: true });
    (box ?? part).scrollIntoView({ block: "center" });
  }

  // Margins

  function holds(box, values) {
    if (!applies(box)) return false;
    if (values.length) return values.includes(box.value);
    return box.type === "checkbox" ? box.checked : /[1-9]/.test(box.value || box.placeholder);
  }

  function markMargins() {
    const rows = all("tr[data-uses]");
    const boxes = {};
    for (const box of rows.length ? all(".sheet [name]") : []) {
      (boxes[box.name.replace(/\.\d+/g, ".*")] ??= []).push(box);
    }
    const isGiven = ([key, values]) => boxes[key]?.some((box) => holds(box, values));
    for (const row of rows) row.toggleAttribute("data-unneeded", !JSON.parse(row.dataset.uses).some(isGiven));
    for (const box of all("[data-limits]")) {
      const [low, high] = box.dataset.limits.split(" ").map(Number);
      const text = (box.value.trim() || box.placeholder).replace(/[\s%]/g, "");
      const value = Number(french ? text.replace(",", ".") : text);
      box.dataset.side = value < low ? "below" : value > high ? "above" : "";
      if (box.dataset.reason) askForReason(box);
    }
  }

  // A draft may be saved without it, so this only warns: beside the reason, and the margin if they are apart.
  function askForReason(box) {
    const reason = document.getElementById(box.dataset.reason);
    const margins = all(`[data-reason="${CSS.escape(reason.id)}"]`);
    const lacks = (margin) => margin.dataset.side === "above" && applies(margin) && !reason.value.trim();
    const note = (part, needed, textContent) => {
      const notes = document.getElementById(`${part.id}-notes`);
      const said = notes.querySelector(".unexplained");
      if (!needed) said?.remove();
      else if (!said) notes.prepend(made("small", { className: "verdict fail unexplained", textContent }));
    };
    note(reason, margins.some(lacks), words.unexplained);
    if (box.closest("tr") !== reason.closest("tr")) note(box, lacks(box), words.needsReason);
  }

  // The index

  function valueOf(box) {
    if (box.matches("select")) return box.value && box.selectedOptions[0].text;
    const [text, unit] = [box.value.trim() || box.placeholder, textOf(box.nextElementSibling)];
    if (!text || !unit || text.includes(unit)) return text;
    if (french) return `${text}\u00a0${unit}`;
    return { "%": `${text}%`, $: `$${text}` }[unit] ?? `${text}\u00a0${unit}`;
  }

  function rowsIn(grid) {
    const titles = all(":scope > .scroll tr[data-row]", grid).map((row) => row.dataset.title);
    return titles.every(Boolean) ? titles.join(" · ") : titles.length;
  }

  function factsOf(field) {
    const set = field.querySelector(":scope > fieldset");
    const label = textOf(set?.firstElementChild ?? field.querySelector("label"));
    if (set?.matches("[data-grid]")) return rowsIn(set) ? [pair(label, rowsIn(set))] : [];
    if (set) return set.querySelector(":scope > legend :checked") ? [label] : [];
    const box = field.querySelector(BOX);
    if (box.type === "checkbox") return box.checked ? [label] : [];
    return valueOf(box) ? [pair(label, valueOf(box))] : [];
  }

  function summaryOf(sheet) {
    const set = sheet.querySelector("fieldset");
    if (set.querySelector(":scope > legend input:not(:checked)")) return words.off;
    if (set.matches("[data-grid]")) {
      const rows = rowsIn(set);
      return typeof rows === "number" ? pair(words.rows, rows) : rows || words.none;
    }
    const margins = all(".margins tbody tr:not([data-unneeded])", set);
    const sizeOf = (row) => pair(textOf(row.querySelector("b")), valueOf(row.querySelector(BOX)));
    if (margins.length) return margins.map(sizeOf).join(" · ");
    const fields = all(".fields > .field", set).filter((field) => applies(field) && !field.closest(".details"));
    return fields.flatMap(factsOf).slice(0, 4).join(" · ");
  }

  function refresh() {
    markMargins();
    for (const sheet of all(".sheet")) {
      const summary = linkTo(sheet).querySelector("small");
      summary.textContent = summary.title = summaryOf(sheet);
    }
  }

  // Search

  // What actuaries call a margin and its provision, in both languages.
  const MARGIN = ["mfad", "mfads", "pfad", "pfads", "med", "ped"];
  const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").replaceAll("’", "'").toLowerCase();

  // Each setting once: of a list's rows, the first in which it applies stands for all.
  function settingsIn(sheet) {
    const found = new Map();
    for (const part of all(`fieldset[id]:not(.details), th[data-column], :is(${BOX})[name]:not(legend *)`, sheet)) {
      const cell = part.closest("th, tr[data-row] > td");
      const head = cell?.closest("table").tHead.rows[0].cells[cell.cellIndex];
      const label = textOf(head?.firstElementChild ?? part.labels?.[0] ?? part.querySelector("legend"));
      const id = head ? `${head.closest("[data-grid]").id}.0.${head.dataset.column}` : part.id;
      const notes = (part.getAttribute("aria-describedby") ?? `${id}-notes`).split(" ");
      const help = notes.map((note) => textOf(document.getElementById(note))).join(" ");
      const key = id.replace(/\.\d+/g, "");
      const earlier = found.get(key)?.part;
      const within = textOf(part.parentElement.closest("fieldset:not(.details)")?.firstElementChild);
      if (id && (!earlier || earlier.matches("th") || (!applies(earlier) && applies(part)))) {
        const place = [...new Set([titleOf(sheet), within])].filter(Boolean).join(" › ");
        found.set(key, { part, label, help, place, also: part.dataset.reason ? MARGIN : [] });
      }
    }
    return [...found.values()];
  }

  function search(box) {
    const wanted = plain(box.value).split(/\s+/).filter(Boolean);
    const has = (text, also) => wanted.every((word) => also.includes(word) || plain(text).includes(word));
    const settings = wanted.length ? all(".sheet").flatMap(settingsIn) : [];
    const found = settings.filter(({ label, help, place, also }) => has(`${place} ${label} ${help}`, also));
    const rank = ({ part, label, also }) => (applies(part) ? 0 : 2) + (has(label, also) ? 0 : 1);
    const items = found.sort((one, other) => rank(one) - rank(other)).map(({ part, label, place }) => {
      const link = made("a", { href: `#${part.id}` });
      const note = applies(part) ? place : `${place} · ${words.off}`;
      link.append(made("b", { textContent: label }), made("small", { textContent: note }));
      link.addEventListener("click", (event) => {
        event.preventDefault();
        box.value = "";
        search(box);
        goTo(part.matches("th") ? part.closest("fieldset") : part);
      });
      const item = document.createElement("li");
      item.append(link);
      return item;
    });
    if (wanted.length && !items.length) items.push(made("li", { textContent: words.nothing, className: "empty" }));
    document.querySelector("[data-found]").replaceChildren(...items);
  }

  document.addEventListener("input", ({ target }) => (target.id === "find-setting" ? search(target) : refresh()));
  document.addEventListener("change", refresh);
  document.addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target.id === "find-setting") document.querySelector("[data-found] a")?.click();
  });
  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-show-idle]");
    if (button) button.ariaPressed = button.ariaPressed !== "true";
    const link = event.target.closest("[data-index] a, #settings .notice a[href^='#']");
    const part = link && document.getElementById(link.getAttribute("href").slice(1));
    if (!part) return;
    event.preventDefault();
    if (link.closest(".notice")) return goTo(part);
    reveal(part);
    const sheet = part.closest(".sheet");
    sheet.focus({ preventScroll: true });
    if (sheet.getBoundingClientRect().top < 0) sheet.scrollIntoView();
  });
  // The browser cannot point at a box that is out of sight.
  document.addEventListener("invalid", ({ target }) => reveal(target), true);
  document.addEventListener("htmx:afterSwap", ({ detail }) => {
    if (detail.target?.id !== "settings") return;
    show(current);
    refresh();
  }, { capture: true });
  document.addEventListener("htmx:afterSettle", refresh);

  function followAddress() {
    const part = document.getElementById(location.hash.slice(1));
    if (!part?.closest(".sheet")) return;
    // Used once, or a reload would leave the section that was chosen since.
    history.replaceState(null, "", location.pathname + location.search);
    if (applies(part) && part.parentElement.parentElement.matches(".sheet")) reveal(part);
    else goTo(part);
  }
  window.addEventListener("hashchange", followAddress);
  // Once every script is listening for `reveal`.
  document.addEventListener("DOMContentLoaded", () => document.querySelector(".faults") || followAddress());

  show(current);
  refresh();
  const faults = all(".faults a").map((link) => document.getElementById(link.getAttribute("href").slice(1)));
  // In reverse, so that every grid opens at its own first fault and the page at the first of all.
  faults.reverse().forEach(reveal);
})();
