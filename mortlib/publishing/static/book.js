// Answer boxes, and arrow keys that stay with the control in focus.
(() => {
  "use strict";

  // The numbers that a text may mean. "1,234" is either 1.234 or 1234, so both are tried.
  function readings(text) {
    const parts = text.split("/");
    if (parts.length === 2) {
      const [above, below] = parts.map(readings);
      return above.flatMap((a) => below.map((b) => a / b)).filter(Number.isFinite);
    }
    const bare = text
      .replace(/[\s']/g, "")
      .replace(/[−–]/g, "-")
      .replace(/[x×*·]10\^/i, "e");
    const digits = bare.replace(/%$/, "");
    const forms = [digits.replace(",", ".")];
    if (/^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(digits)) forms.push(digits.replaceAll(",", ""));
    if (/^[-+]?[1-9]\d{0,2}(\.\d{3})+,\d*$/.test(digits)) {
      forms.push(digits.replaceAll(".", "").replace(",", "."));
    }
    const numbers = forms.filter((form) => /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(form)).map(Number);
    // "12%" answers both "what share?" and "how many per cent?".
    return bare === digits ? numbers : numbers.flatMap((number) => [number, number / 100]);
  }

  function verdict(text, value, tolerance) {
    const numbers = readings(text);
    if (!numbers.length) return ["unread", "Type a number, such as 12.5 or 12,5."];
    const miss = Math.min(...numbers.map((number) => Math.abs(number - value)));
    if (miss <= tolerance + 1e-12 * Math.abs(value)) return ["right", "✓ Correct."];
    if (miss <= 5 * tolerance) return ["wrong", "✗ Close, but not close enough. Keep more digits."];
    return ["wrong", "✗ Not yet. Try again, or open the solution."];
  }

  for (const form of document.querySelectorAll(".mortlib-answer")) {
    const show = ([state, message]) => {
      form.dataset.state = state;
      form.querySelector("output").textContent = message;
    };
    form.addEventListener("input", () => show(["", ""]));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const { value, tolerance } = form.dataset;
      show(verdict(form.querySelector("input").value, Number(value), Number(tolerance)));
    });
  }

  // The theme turns the page on the arrow keys, which a focused control or table needs for itself.
  document.querySelector("article")?.addEventListener("keydown", (event) => {
    if (event.key.startsWith("Arrow")) event.stopPropagation();
  });
})();
