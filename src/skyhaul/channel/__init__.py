"""Path loss and SINR between every site and hub."""
