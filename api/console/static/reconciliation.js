// Shows how far the ticked lines are from the ticked things.
"use strict";

const together = document.getElementById("together");

function showGap() {
  const ticked = Array.from(together.elements).filter((input) => input.checked && input.dataset.yen);
  const fee = Number(together.elements.fee_yen.value.normalize("NFKC").replaceAll(",", "")) || 0;
  const typed = together.querySelectorAll("[data-typed] input:not([type=checkbox])");
  const gap = together.querySelector(".gap");
  gap.hidden = !ticked.length;
  gap.querySelector("output").value = ticked.reduce((yen, input) => yen + Number(input.dataset.yen), fee).toLocaleString("en");
  gap.querySelector("[data-if-typed]").hidden = !Array.from(typed).some((input) => input.value);
}

if (together) for (const type of ["input", "pageshow"]) addEventListener(type, showGap);
