"""What every layer needs: errors, cautions, messages, files and progress."""
