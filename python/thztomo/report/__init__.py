"""What people look at: pictures, the HTML report, the trend's page and the live page.

One picture or page a file, drawn from finished results. Matplotlib and Jinja2 load only when one is made.
"""
