// The whole zone takes a drop, and lists what was chosen. Without this, the file box itself does.
(() => {
  const form = document.currentScript.closest("form");
  const box = form.elements.files;
  const zone = form.querySelector(".zone");
  const chosen = form.querySelector("[data-chosen]");
  const MOST_NAMED = 30;
  const holdsFiles = (event) => event.dataTransfer?.types.includes("Files");

  function list() {
    const names = [...box.files].map((file) => file.name);
    const more = names.length > MOST_NAMED ? ["…"] : [];
    chosen.textContent = [...names.slice(0, MOST_NAMED), ...more].join(", ");
    box.setCustomValidity(names.length > Number(box.dataset.mostFiles) ? box.dataset.tooMany : "");
  }

  // A file that misses the zone would otherwise be opened in place of the page.
  document.addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    zone.classList.add("over");
  });
  document.addEventListener("dragleave", (event) => event.relatedTarget || zone.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    zone.classList.remove("over");
    zone.scrollIntoView({ block: "nearest" });
    if ([...event.dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory)) {
      chosen.textContent = box.dataset.folder;
      return;
    }
    // Files from several folders are dropped one lot after another.
    const all = new DataTransfer();
    const same = (one, other) => ["name", "size", "lastModified"].every((key) => one[key] === other[key]);
    const added = [...event.dataTransfer.files];
    const kept = [...box.files].filter((file) => !added.some((other) => same(file, other)));
    for (const file of [...kept, ...added]) all.items.add(file);
    box.files = all.files;
    list();
    form.querySelector("button").focus();
  });
  box.addEventListener("change", list);
  form.addEventListener("submit", () => (chosen.textContent = chosen.dataset.sending));
  window.addEventListener("pageshow", list);
})();
