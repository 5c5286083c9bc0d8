// From file://, a browser shows a notebook instead of saving it, and cannot start Python.
document.addEventListener("click", (event) => {
  const link = event.target.closest?.("a.wta-download, a.wta-lite");
  if (!link || location.protocol !== "file:") return;
  event.preventDefault();
  const row = link.closest("nav");
  const note = row.querySelector("p") ?? row.appendChild(document.createElement("p"));
  note.setAttribute("role", "status");
  note.textContent = "This needs the site to be served: run “python course.py serve”.";
  if (link.matches(".wta-download"))
    note.textContent += ` Or take the file itself: ${decodeURIComponent(link.pathname)}`;
});
