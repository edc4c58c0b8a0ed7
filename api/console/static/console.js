// Small comforts. Every page works without them.
"use strict";

const RELOAD_MS = 700;

if (document.querySelector("[data-reload]")) setTimeout(() => location.reload(), RELOAD_MS);

document.addEventListener("keydown", (event) => {
  const find = document.getElementById("find");
  if (event.key === "/" && find && !event.target.closest("input, select, textarea")) {
    event.preventDefault();
    find.focus();
  }
  if (event.key === "Escape") document.querySelector(".moment[open]")?.removeAttribute("open");
});

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

document.addEventListener("click", (event) => {
  // Going back keeps what was typed into a form that was refused.
  if (event.target.closest("[data-back]") && history.length > 1) {
    event.preventDefault();
    history.back();
  }
});
