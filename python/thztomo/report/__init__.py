"""Pictures and the HTML report. Matplotlib and Jinja2 are loaded only when one is made."""
