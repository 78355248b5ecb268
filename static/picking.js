// In a search for a run, the arrow keys move between the box and what it found.
document.addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const chooser = event.target.closest?.(".chooser");
  if (!step || !chooser) return;
  const stops = [...chooser.querySelectorAll("[type=search], .offers a")];
  const place = stops.indexOf(event.target);
  if (place < 0) return;
  event.preventDefault();
  stops[place + step]?.focus();
});
