// Names the files that were dropped in, and puts the cursor in a form that opens.
"use strict";

for (const box of document.querySelectorAll(".drop")) {
  const input = box.querySelector("input");
  const chosen = box.querySelector("[data-chosen]");
  const hint = chosen.textContent;
  input.addEventListener("change", () => {
    chosen.textContent = Array.from(input.files, (file) => file.name).join(", ") || hint;
  });
  for (const type of ["dragenter", "dragleave", "drop"]) {
    input.addEventListener(type, () => box.classList.toggle("over", type === "dragenter"));
  }
}

for (const ask of document.querySelectorAll(".ask")) {
  ask.addEventListener("toggle", () => ask.open && ask.querySelector("select, input:not([type=hidden])").focus());
}
