// The search box. What is typed and what is found only ever go into textContent.
window.heartreachSearch = ({ box, element, words, address, choose }) => {
  const input = Object.assign(element("input", "", box), { placeholder: words.search, maxLength: 200 });
  const list = Object.assign(element("ul", "", box), { id: "found", role: "listbox", ariaLabel: words.search });
  const none = Object.assign(element("p", "", box), { role: "status" });
  Object.assign(input, { role: "combobox", ariaLabel: words.search, autocomplete: "off" });
  input.setAttribute("aria-controls", list.id);
  let found = [];
  let current = 0;
  let asked = Promise.resolve();

  function show(results, nothing = "") {
    found = results;
    list.replaceChildren();
    found.forEach((one, number) => {
      const row = Object.assign(element("li", "", list, one.name), { id: `found-${number}`, role: "option" });
      element("small", "", row, one.detail);
      row.ariaSelected = number === current;
      row.onmousedown = () => take(one);
    });
    list.hidden = !found.length;
    none.textContent = nothing;
    input.ariaExpanded = !list.hidden;
    input.setAttribute("aria-activedescendant", found.length ? `found-${current}` : "");
  }

  function take(one) {
    input.value = one.name;
    show([]);
    choose(one);
  }

  input.oninput = () => {
    const text = input.value;
    if (!text.trim()) return show([]);
    asked = fetch(`${address()}/search?for=${encodeURIComponent(text)}`)
      .then((reply) => (reply.ok ? reply.json() : []))
      .catch(() => [])
      .then((results) => {
        if (input.value !== text) return; // a later letter's answer counts
        current = 0;
        show(results, results.length ? "" : words.notFound);
      });
  };
  input.onkeydown = async (event) => {
    event.stopPropagation();
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && found.length) {
      event.preventDefault();
      current = (current + step + found.length) % found.length;
      show(found);
    } else if (event.key === "Escape") show([]);
    else if (event.key === "Enter") {
      await asked;
      if (found.length) take(found[current]);
    }
  };
  input.onfocus = () => input.select();
  input.onblur = () => show([]);
  show([]);
};
