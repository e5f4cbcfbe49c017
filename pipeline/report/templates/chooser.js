// In each .chooser, show the part whose data-choice matches the menus. If no part does, show the
// part whose data-choice is empty.
for (const chooser of document.querySelectorAll(".chooser")) {
  const menus = [...chooser.querySelectorAll("select")];
  const parts = [...chooser.querySelectorAll("[data-choice]")];
  const show = () => {
    const named = (choice) => parts.find((part) => part.dataset.choice === choice);
    const chosen = named(menus.map((menu) => menu.value).join(" ")) ?? named("");
    for (const part of parts) part.hidden = part !== chosen;
  };
  if (menus.length) {
    chooser.addEventListener("change", show);
    // Going back to a page restores its menus without a change event.
    addEventListener("pageshow", show);
  }
}
