"""The script that Streamlit runs for each interaction."""

# Worker processes import the main script too, under another name.
if __name__ == "__main__":
    from dashboard.server.launch import OPENED

    OPENED.wait()
    from dashboard.views.shell import run

    run()
