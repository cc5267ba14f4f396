"""What `import cavado` offers. Import the names from there: these modules may move."""
