// The whole page takes a drop for its zone, which lists what was chosen.
(() => {
  const MOST_NAMED = 30;
  // A form may be drawn again, so its parts are looked for each time.
  const zone = () => document.querySelector(".zone");
  const fileBox = () => zone().querySelector("[type=file]");
  const status = () => zone().querySelector("[data-chosen]");
  const holdsFiles = (event) => event.dataTransfer?.types.includes("Files");

  function list() {
    const box = fileBox();
    const names = [...box.files].map((file) => file.name);
    const more = names.length > MOST_NAMED ? ["…"] : [];
    status().textContent = [...names.slice(0, MOST_NAMED), ...more].join(", ");
    if (box.multiple) box.setCustomValidity(names.length > Number(box.dataset.mostFiles) ? box.dataset.tooMany : "");
  }

  function refusalOf({ items, files }) {
    if ([...items].some((item) => item.webkitGetAsEntry()?.isDirectory)) return zone().dataset.folder;
    return files.length > 1 && !fileBox().multiple ? zone().dataset.onlyOne : "";
  }

  // A file that misses the zone would otherwise be opened in place of the page.
  document.addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    zone().classList.add("over");
  });
  document.addEventListener("dragleave", (event) => event.relatedTarget || zone().classList.remove("over"));
  document.addEventListener("drop", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    zone().classList.remove("over");
    zone().scrollIntoView({ block: "nearest" });
    const refusal = refusalOf(event.dataTransfer);
    if (refusal) {
      status().textContent = refusal;
      return;
    }
    // Files from several folders are dropped one lot after another.
    const box = fileBox();
    const all = new DataTransfer();
    const same = (one, other) => ["name", "size", "lastModified"].every((key) => one[key] === other[key]);
    const added = [...event.dataTransfer.files];
    const kept = [...box.files].filter((file) => box.multiple && !added.some((other) => same(file, other)));
    for (const file of [...kept, ...added]) all.items.add(file);
    box.files = all.files;
    for (const type of ["input", "change"]) box.dispatchEvent(new Event(type, { bubbles: true }));
    if ("atOnce" in box.form.dataset) box.form.requestSubmit();
    else [...box.form.querySelectorAll("button[type=submit]")].at(-1).focus();
  });
  document.addEventListener("change", ({ target }) => target === fileBox() && list());
  document.addEventListener("submit", ({ target }) => {
    if (target === fileBox().form && fileBox().files.length) status().textContent = status().dataset.sending;
  });
  window.addEventListener("pageshow", list);
})();
