// What the walk through every form does inside a page, where it is quicker than from outside.
window.walk = {
  settled: 0,
  patience: 30_000,
  // A box with no name sends nothing itself: a search of the form, or one cell of a list of numbers.
  boxes: (root) => [...root.querySelectorAll(":is(input, select, textarea)[name]:not([type=hidden], :disabled)")],
  // Without its numbers and hashes, or each new row or file would be a new form to try.
  pattern: (name) => name.replace(/[0-9a-f]{16}|\d+/g, "N"),
  label: (button) => button.textContent.trim(),
  action: (button) => button.getAttribute("formaction") ?? button.form.getAttribute("action") ?? "",
  submits: (root) => [...root.querySelectorAll("main button:not([type=button], [aria-hidden])")],
  button(label) {
    return [...document.querySelectorAll("main button:not([aria-hidden])")].find((button) => this.label(button) === label);
  },

  async until(condition, what) {
    const deadline = performance.now() + this.patience;
    while (!condition()) {
      if (performance.now() > deadline) throw new Error(`Gave up waiting for ${what} at ${location}`);
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
  },

  // Only as a person could: once it is enabled and shown, and nothing covers it.
  async click(find) {
    const clicked = () => {
      const button = find();
      if (!button?.matches(":enabled")) return false;
      button.dispatchEvent(new Event("reveal", { bubbles: true }));
      button.scrollIntoView({ block: "center", inline: "center" });
      const { x, y, width, height } = button.getBoundingClientRect();
      if (!button.contains(document.elementFromPoint(x + width / 2, y + height / 2))) return false;
      button.focus();
      button.click();
      return true;
    };
    await this.until(clicked, `"${find()?.textContent.trim()}" to be within reach`);
  },
  press: (label) => walk.click(() => walk.button(label)),
  changeLanguage: () => walk.click(() => document.querySelector("#language button")),

  // The name of a button's form, whether htmx sends it, and whether the browser would let it go.
  formOf(label) {
    const { form, formNoValidate } = this.button(label);
    return [this.nameOf(form), form.hasAttribute("hx-post"), formNoValidate || form.checkValidity()];
  },

  async swapping(action) {
    const before = this.settled;
    const result = await action();
    await this.until(() => this.settled > before, "a part to be drawn again");
    return result;
  },

  restored() {
    return this.until(() => !document.querySelector("form[inert], .htmx-settling"), "what was typed");
  },

  // This listener comes after the page's own, which stores what was typed.
  forgetOnLeaving: () => window.addEventListener("pagehide", () => sessionStorage.clear()),

  // A page's links and the buttons that send its forms, read without showing it.
  async read(address) {
    const answer = await fetch(address);
    const page = { status: answer.status, address: answer.url, links: [], buttons: [] };
    if (!answer.headers.get("Content-Type").startsWith("text/html")) return { ...page, file: true };
    const root = new DOMParser().parseFromString(await answer.text(), "text/html");
    const whole = (link) => new URL(link, answer.url).href;
    page.links = [...root.querySelectorAll("a[href]")].map((a) => whole(a.getAttribute("href")));
    page.buttons = this.submits(root).map((button) => ({
      label: this.label(button),
      action: whole(this.action(button)),
      posts: button.form.method === "post",
      boxes: [...new Set(this.boxes(button.form).map((box) => this.pattern(box.name)))],
    }));
    return page;
  },

  // Types in every box, ticks every tick box and changes every list. Or only what is required.
  fill(everything, serial) {
    const texts = { date: "2024-09-30", email: "typed@example.com", number: "7" };
    for (const [number, box] of this.boxes(document.querySelector("main")).entries()) {
      const list = box.matches("select");
      if (!everything && (box.value || !(box.required || box.options?.[0].text.endsWith("…")))) continue;
      if (box.type === "file" || (list && box.closest("[hx-trigger=change]"))) continue;
      if (box.type === "checkbox") box.checked = true;
      else if (list) box.selectedIndex = everything ? box.length - 1 : Math.min(1, box.length - 1);
      else box.value = texts[box.type] ?? (box.matches(".num") ? "7" : `Typed ${serial}-${number}`);
      box.dispatchEvent(new Event("input", { bubbles: true }));
    }
    for (const cell of everything ? document.querySelectorAll(".cells label:first-child input") : []) {
      cell.value = "7";
      cell.dispatchEvent(new Event("input", { bubbles: true }));
    }
    document.dispatchEvent(new Event("change"));
    return this.until(this.filesSuitTheDate, "the files of the date");
  },

  // The files that a run's form suggested follow its date, a moment after it is typed.
  filesSuitTheDate() {
    const shown = document.querySelector("[name=shown_date]")?.value;
    return !shown || [...document.querySelectorAll("[type=date]")].some(({ value }) => value === shown);
  },

  // By form, then by name. A password or a file is never put back.
  typed() {
    const forms = {};
    for (const box of this.boxes(document.querySelector("main"))) {
      if (/password|file/.test(box.type)) continue;
      const name = box.type === "checkbox" ? `${box.name} ${box.value}` : box.name;
      (forms[this.nameOf(box.form)] ??= {})[name] = box.type === "checkbox" ? box.checked : box.value;
    }
    for (const list of document.querySelectorAll("[data-series]")) {
      const cells = [...list.querySelectorAll(".cells input")].map((cell) => cell.value);
      (forms[this.nameOf(list.form)] ??= {})[list.id] = cells.join(" ").trim();
    }
    return forms;
  },
  // Those of saved inputs, and those of a close's files, which always offer a new one.
  fileLists: () => [...document.querySelectorAll("[data-inputs], select:has([value='0'])")].map(({ id }) => id),
  nameOf: (form) => form.id || form.getAttribute("action") || form.method,

  focusOnText() {
    const box = [...document.querySelectorAll("#settings input[type=text]")].find((box) => box.checkVisibility());
    box?.focus();
    return Boolean(box);
  },

  // The controls that have the server draw the form again. Of a list's rows, the last stands for all.
  redrawing() {
    const found = [...document.querySelectorAll("main button[type=button][name], [hx-trigger=change] select")];
    const key = (control) => `${control.name} ${control.matches("select") ? "" : this.pattern(control.value)}`;
    return Object.fromEntries(found.map((control) => [key(control), control]));
  },
  redraw(key) {
    const control = this.redrawing()[key];
    control.dispatchEvent(new Event("reveal", { bubbles: true }));
    if (control.matches("button")) control.click();
    else {
      control.selectedIndex = (control.selectedIndex + 1) % control.length;
      control.dispatchEvent(new Event("change", { bubbles: true }));
    }
    return control.value;
  },
};
document.addEventListener("htmx:afterSettle", ({ detail }) => {
  if (!["preview", "data-dates"].includes(detail.target?.id)) walk.settled++;
});
// Charts are slow to draw, and other tests look at them.
for (const type of ["readystatechange", "htmx:afterSwap"]) {
  document.addEventListener(type, () => document.querySelectorAll(".chart").forEach((c) => c.remove()));
}
