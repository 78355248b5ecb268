// The theme follows the system's until the other one is chosen. Not deferred, or the page would flash.
(() => {
  const root = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)");
  const ofSystem = () => (system.matches ? "dark" : "light");

  function remembered(change = () => {}) {
    try {
      change(localStorage);
      return localStorage.getItem("theme");
    } catch {
      return null; // The browser forbids storage.
    }
  }

  function show(theme) {
    root.dataset.theme = theme;
    document.getElementById("theme")?.setAttribute("aria-pressed", theme === "dark");
    document.dispatchEvent(new Event("themechange"));
  }

  const follow = () => show(remembered() ?? ofSystem());
  document.addEventListener("click", ({ target }) => {
    if (!target.closest("#theme")) return;
    const other = root.dataset.theme === "dark" ? "light" : "dark";
    remembered((store) => (other === ofSystem() ? store.removeItem("theme") : store.setItem("theme", other)));
    show(other);
  });
  system.addEventListener("change", follow);
  window.addEventListener("storage", follow);
  document.addEventListener("DOMContentLoaded", follow);
  follow();
})();
