"use strict";
// Pictures share most of their lines, so a frame lists stretches [first, count, …] of one pool.
const { lines, frames, lastStep } = JSON.parse(document.getElementById("run").textContent);
const [slider, play, picture] = ["slider", "play", "picture"].map(id => document.getElementById(id));
const rows = [...document.querySelectorAll("#iterations tbody tr")];
const last = frames.length - 1;
let timer = null;

function svgOf({ stretches }) {
  const parts = [];
  for (let i = 0; i < stretches.length; i += 2) {
    parts.push(lines.slice(stretches[i], stretches[i] + stretches[i + 1]).join("\n"));
  }
  return parts.join("\n");
}

function show(index) {
  slider.value = index;  // which clamps it
  const shown = slider.valueAsNumber;
  picture.innerHTML = svgOf(frames[shown]);
  document.getElementById("step").innerHTML = frames[shown].panel;
  document.getElementById("counter").textContent = `Step ${frames[shown].step} of ${lastStep}`;
  rows.forEach((row, i) => row.classList.toggle("selected", i === shown));
}

function pause() {
  clearInterval(timer);
  timer = null;
  play.textContent = "Play";
}

function select(index) {
  pause();
  show(index);
}

play.onclick = () => {
  if (timer !== null) return pause();
  if (slider.valueAsNumber === last) show(0);
  play.textContent = "Pause";
  timer = setInterval(() => slider.valueAsNumber < last ? show(slider.valueAsNumber + 1) : pause(), 600);
};
slider.oninput = () => select(slider.valueAsNumber);
document.getElementById("back").onclick = () => select(slider.valueAsNumber - 1);
document.getElementById("next").onclick = () => select(slider.valueAsNumber + 1);
rows.forEach((row, i) => row.onclick = () => {
  select(i);
  picture.scrollIntoView({ block: "nearest" });
});
document.onkeydown = event => {
  const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (move && event.target !== slider && !event.altKey) select(slider.valueAsNumber + move);
};

// "report.html#3" opens at step 3.
const wanted = frames.findIndex(frame => `#${frame.step}` === location.hash);
slider.max = last;
document.getElementById("controls").hidden = last === 0;
show(wanted < 0 ? last : wanted);
