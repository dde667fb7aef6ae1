// Runs before Streamlit does. It keeps this tab's mark, and lets no gesture be lost or doubled.
window.heartreachTab = (() => {
  const MARK = "heartreach-tab"; // see dashboard/server/tab_marks.py
  const POLL_MS = 400;
  const CALM_CHECKS = 4;
  const offlineWords = document.currentScript.dataset.offline;
  let isOffline = false;
  let isUnanswered = false; // a report was sent, and nothing has come back since
  let undrawn = 0; // reports for which no drawing has begun; the server may take several at once

  const isIdle = () => document.querySelector("[data-testid=stApp]")?.dataset.testScriptState === "notRunning";
  const isPending = () => undrawn > 0 && (isUnanswered || !isIdle());

  window.WebSocket = class extends WebSocket {
    constructor(address, protocols) {
      super(`${address}?tab=${encodeURIComponent(sessionStorage.getItem(MARK) ?? "")}`, protocols);
      this.addEventListener("open", () => this.addEventListener("close", goOffline));
      this.addEventListener("message", () => (isUnanswered = false));
    }

    send(report) {
      if (isOffline) return;
      undrawn = isPending() ? undrawn + 1 : 1;
      isUnanswered = true;
      super.send(report);
    }
  };

  // Streamlit would reconnect, and leave controls in view that the new session knows nothing of.
  function goOffline() {
    if (isOffline) return;
    isOffline = true;
    const mark = JSON.parse(sessionStorage.getItem(MARK));
    if (mark && isPending()) sessionStorage.setItem(MARK, JSON.stringify({ ...mark, is_unsaved: true }));
    document.getElementById("root").inert = true;
    const banner = Object.assign(document.createElement("p"), { className: "hr-offline", role: "alert" });
    banner.textContent = offlineWords;
    document.body.append(banner);
    reloadOnceBack();
  }

  async function reloadOnceBack() {
    let reply;
    // 401 leads to the form that asks for the access code.
    while (!(reply?.ok || reply?.status === 401)) {
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      reply = await fetch("/_stcore/health", { cache: "no-store" }).catch(() => null);
    }
    location.reload();
  }

  function ignoreSecondClick(event) {
    if (event.detail === 2 && event.target.closest("[data-testid=stButton], tr.pickable")) event.stopPropagation();
  }

  // Streamlit drops a report that still waits when another page is opened.
  let wantedLink;
  function holdPageChange(event) {
    const link = event.target.closest("[data-testid=stTopNavLink], [data-testid=stTopNavDropdownLink]");
    if (!link || !event.isTrusted || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    event.stopPropagation();
    wantedLink = link;
    setTimeout(followLink); // after a field that has just lost the focus has reported
  }

  // The server also seems idle for a moment between one run and the next.
  function followLink(calmChecks = 0) {
    if (undrawn && calmChecks < CALM_CHECKS) return setTimeout(followLink, 20, isPending() ? 0 : calmChecks + 1);
    wantedLink?.click();
    wantedLink = null;
  }

  addEventListener("click", ignoreSecondClick, true);
  addEventListener("click", holdPageChange, true);

  // Each drawing calls this first, once the server has carried out the gestures that it had.
  function drawing(mark) {
    undrawn = Math.max(0, undrawn - 1);
    sessionStorage.setItem(MARK, JSON.stringify(mark));
  }

  return { drawing, isLeaving: () => Boolean(wantedLink) };
})();
