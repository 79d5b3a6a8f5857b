- name: Put Postern's shim on every host
  hosts: all
  become: true
  gather_facts: false
  roles:
    - postern
