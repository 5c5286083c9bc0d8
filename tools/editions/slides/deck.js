// Turn the slides. A slide is 1280 by 720 pixels, scaled as a whole to fit the window.
const slides = [...document.querySelectorAll(".slide")];
const [back, counter, forth] = document.querySelector("nav").children;
let current = 0;
let step = 0;

const steps = (slide) =>
  Math.max(0, ...[...slide.querySelectorAll("[data-step]")].map((part) => part.dataset.step));

function show(index, upTo) {
  current = Math.max(0, Math.min(index, slides.length - 1));
  step = Math.min(upTo, steps(slides[current]));
  slides.forEach((slide, i) => slide.classList.toggle("current", i === current));
  for (const part of slides[current].querySelectorAll("[data-step]"))
    part.classList.toggle("waiting", part.dataset.step > step);
  counter.textContent = `${current + 1} / ${slides.length}`;
  history.replaceState(null, "", `#${current + 1}`);
}

function next() {
  if (step < steps(slides[current])) show(current, step + 1);
  else if (current < slides.length - 1) show(current + 1, 0);
}

function previous() {
  if (step) show(current, step - 1);
  else show(current - 1, Infinity);
}

const KEYS = {
  ArrowRight: next, ArrowDown: next, PageDown: next, " ": next,
  ArrowLeft: previous, ArrowUp: previous, PageUp: previous,
  Home: () => show(0, 0),
  End: () => show(Infinity, 0),
  f: () => (document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen()),
};
document.addEventListener("keydown", (event) => {
  const action = KEYS[event.key.length === 1 ? event.key.toLowerCase() : event.key];
  // A slider that has the focus keeps its keys; space and a clicker's keys still turn.
  const sliding = event.target.matches(".current input") && /^(Arrow|Home|End)/.test(event.key);
  if (!action || sliding || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
back.addEventListener("click", previous);
forth.addEventListener("click", next);

let touched = 0;
document.addEventListener("touchstart", (event) => (touched = event.touches[0].clientX));
document.addEventListener("touchend", (event) => {
  const moved = event.changedTouches[0].clientX - touched;
  if (Math.abs(moved) > 60 && !event.target.matches("input")) (moved < 0 ? next : previous)();
});

const fit = () =>
  document.body.style.setProperty("--scale", Math.min(innerWidth / 1280, innerHeight / 720));
const follow = () => show((parseInt(location.hash.slice(1)) || 1) - 1, 0);
addEventListener("resize", fit);
addEventListener("hashchange", follow);
fit();
follow();
