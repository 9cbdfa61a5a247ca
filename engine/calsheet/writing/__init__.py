"""Result → JSON, workbook, figures, HTML and PDF. Nothing here does statistics or knows a standard."""
