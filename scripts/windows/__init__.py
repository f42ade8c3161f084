"""The Windows installer and portable zip, built on Linux and tried under Wine."""
